-- Reads Maestro's fault-injection XML into `inject` statements.
local core = require "baton.core"
local draft = require "baton.draft"
local fault_expression = require "baton.fault_expression"
local statements = require "baton.statements"

local faults = {}
local emit = fault_expression.emit

---@class baton.FaultTarget
---@field name string
---@field type baton.Type
---@field has_stepped boolean? In an earlier stage.
---@field is_called_by_hand boolean? So the caller knows what time each call is for.

---@class baton.Fault
---@field at baton.SourceLocation
---@field port baton.Variable
---@field value baton.Expression
---@field condition baton.Expression

---@param element baton.Xml
---@param name string
---@return string
local function required(element, name)
    return element.attributes[name]
        or core.fail(element.at, ("<%s> lacks its attribute '%s'"):format(element.name, name))
end

---Aliases share a reference, and each type has its own; a port is the likeliest to be meant.
---@param target baton.FaultTarget
---@param reference number?
---@param type_name string?
---@return baton.Variable?
local function find_variable(target, reference, type_name)
    local best, best_score = nil, -1
    for _, variable in ipairs(core.variables(target.type)) do
        local is_port = variable.causality == "input" or variable.causality == "output"
        local score = (variable.type == type_name and 2 or 0) + (is_port and 1 or 0)
        if variable.reference == reference and score > best_score then
            best, best_score = variable, score
        end
    end
    return best
end

---`t` is the end of the step that an input is for, and the time that an output is from.
---`var_N` is the value last exchanged, never the one that is coming in.
---@param target baton.FaultTarget
---@param port baton.Variable
---@param at baton.SourceLocation
---@return fun(word: string): table?
local function namer(target, port, at)
    return function(word)
        if word == "t" then
            local is_input = port.causality == "input" and not target.is_called_by_hand
            return is_input and { { "time", at }, { "step", at }, { "+", at } }
                or { { "time", at } }
        end
        local reference = tonumber(word:match "^var_(%d+)$")
        local variable = reference and find_variable(target, reference, port.type)
        if reference and not variable then
            core.fail(
                at,
                ("'%s' has no variable with the reference %d"):format(target.name, reference)
            )
        end
        return variable and { { "port", at, target.name, variable.name, true } }
    end
end

---Nothing fires before the first step has been taken.
---@param target baton.FaultTarget
---@param port baton.Variable
---@param event baton.Xml
---@return baton.Expression
local function read_condition(target, port, event)
    if event.attributes.timeStep then
        core.fail(event.at, "the old 'timeStep' form is not accepted; write when=\"t>=...\"")
    end
    local when, other = required(event, "when"), event.attributes.other
    local terms = { text = other and when .. " & " .. other or when, at = event.at }
    emit(terms, event.at, "steps", 0, target.has_stepped and ">=" or ">")
    for _, attribute in ipairs { "when", other ~= "" and other and "other" or nil } do
        local at = core.narrow(event.at, attribute)
        fault_expression.parse(terms, event.attributes[attribute], at, namer(target, port, at))
        emit(terms, at, 1, "==", "&&")
    end
    return terms
end

---@param target baton.FaultTarget
---@param port baton.Variable
---@param element baton.Xml
---@return baton.Expression
local function read_value(target, port, element)
    local text, at = required(element, "newVal"), core.narrow(element.at, "newVal")
    if port.type == "string" then
        return draft.constant(at, text)
    end
    local terms = { text = text, at = at }
    fault_expression.parse(terms, text, at, namer(target, port, at))
    if port.type == "int" then
        emit(terms, at, "trunc")
    elseif port.type == "bool" then
        emit(terms, at, 0, "!=")
    end
    return terms
end

---@param target baton.FaultTarget
---@param event baton.Xml
---@param found baton.Fault[]
local function read_event(target, event, found)
    for _, element in ipairs(event) do
        local reference, type_name = required(element, "valRef"), required(element, "type")
        local port = find_variable(target, tonumber(reference), type_name)
        if not port or port.type ~= type_name then
            local message = "'%s' has no variable of the type '%s' with the reference %s"
            core.fail(element.at, message:format(target.name, type_name, reference))
        end
        found[#found + 1] = {
            at = element.at,
            port = port,
            value = read_value(target, port, element),
            condition = read_condition(target, port, event),
        }
    end
end

---The events of one instance are those whose id contains its own.
---@param source baton.Source
---@param target baton.FaultTarget
---@param id string
---@return baton.Fault[]
function faults.read(source, target, id)
    local root, found = core.read_xml(source), {}
    if root.name ~= "events" then
        core.fail(root.at, "a fault file holds <events>, not <" .. root.name .. ">")
    end
    for _, event in ipairs(root) do
        if required(event, "id"):find(id, 1, true) then
            read_event(target, event, found)
        end
    end
    if #found == 0 then
        local message = "no event's id contains '%s', so nothing is injected into '%s'"
        core.warn(root.at, message:format(id, target.name))
    end
    return found
end

---@param source baton.Source
---@param target baton.FaultTarget
---@param id string
function faults.state(source, target, id)
    for _, fault in ipairs(faults.read(source, target, id)) do
        local name = { model = target.name, variable = fault.port.name, at = fault.at }
        statements.state("inject", fault.at, name, fault.value, fault.condition)
    end
end

return faults
