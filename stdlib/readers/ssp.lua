-- Reads an SSP 1.0 system as scenario statements. Nested systems are flattened.
local common = require "baton.ssp_common"
local core = require "baton.core"
local draft = require "baton.draft"
local lone_model = require "baton.lone_model"
local parameters = require "baton.ssp_parameters"
local statements = require "baton.statements"

local ssp = {}

local DEPTH_LIMIT, ELEMENT_LIMIT = 64, 100000
local SOLVERS = { ModelExchange = "cvode", CoSimulation = "own" }

---@class baton.Connector
---@field owner baton.SspElement
---@field name string
---@field kind string
---@field unit baton.BaseUnit?
---@field has_own_unit boolean? And not its variable's.
---@field feed baton.Connector?
---@field connection baton.XmlElement? From its feed.
---@field value baton.Value?

---A system, or a component, which has a type.
---@class baton.SspElement
---@field xml baton.XmlElement
---@field label string
---@field connectors table<string, baton.Connector>
---@field children table<string, baton.SspElement>
---@field type baton.Type?
---@field path string?
---@field model string?
---@field values baton.Parameter[]
---@field shape string[]

---@class baton.SspWhole
---@field components baton.SspElement[]
---@field sinks baton.Connector[] Those of components that are fed.
---@field count integer

---@param owner baton.SspElement
---@param name string
---@return baton.Connector?
local function find_connector(owner, name)
    local variable = owner.type and core.variable(owner.type, name)
    if variable and not owner.connectors[name] then
        owner.connectors[name] =
            { owner = owner, name = name, kind = variable.causality, unit = variable.base_unit }
    end
    return owner.connectors[name]
end

---@param owner baton.SspElement
---@param units table<string, baton.BaseUnit>
local function read_connectors(owner, units)
    for _, xml in ipairs(common.child(owner.xml, "Connectors") or {}) do
        local name, real = common.needed(xml, "name"), common.child(xml, "Real")
        local connector = find_connector(owner, name)
            or { owner = owner, name = name, kind = common.needed(xml, "kind") }
        local unit = real and units[real.attributes.unit]
        connector.unit, connector.has_own_unit = unit or connector.unit, unit ~= nil
        owner.connectors[name] = connector
    end
end

---@param component baton.SspElement
---@param name string
---@param at baton.Place?
---@param value baton.Value
local function give(component, name, at, value)
    table.insert(component.values, { { variable = name, at = at }, draft.constant(at, value) })
end

---@param element baton.SspElement
---@param name string Within the element, with a point after each level.
---@param bound baton.BoundValue
---@return boolean is_taken
local function bind(element, name, bound)
    local connector = find_connector(element, name)
    if element.type then
        local variable = core.variable(element.type, name)
        if variable then
            give(
                element,
                name,
                bound.element.at,
                parameters.value_in(bound, variable.base_unit or connector.unit)
            )
        end
        if variable and variable.is_structural then -- what follows may name the new elements
            table.move({ name, tostring(bound.value) }, 1, 2, #element.shape + 1, element.shape)
            element.type = core.load_type(bound.element.at, element.path, element.shape)
        end
        return variable ~= nil
    elseif connector then
        connector.value = parameters.value_in(bound, connector.unit)
        return true
    end
    for point in name:gmatch "()%." do
        local child = element.children[name:sub(1, point - 1)]
        if child and bind(child, name:sub(point + 1), bound) then
            return true
        end
    end
    return false
end

---@param system baton.SspElement
---@param xml baton.XmlElement
---@param side "start"|"end"
---@return baton.Connector
---@return boolean is_source
local function read_end(system, xml, side)
    local element, name = xml.attributes[side .. "Element"], common.needed(xml, side .. "Connector")
    local owner = not element and system or system.children[element]
    local connector = owner and find_connector(owner, name)
    if not connector then
        local names = {}
        for known in pairs(owner and owner.connectors or system.children) do
            names[#names + 1] = known
        end
        table.sort(names)
        local lack = owner and ("'%s' has no connector '%s'"):format(element or "the system", name)
            or ("there is no element '%s'"):format(element)
        core.fail(xml.at, lack .. core.nearest(owner and name or element, names))
    end
    return connector,
        (connector.kind == "input" or connector.kind == "parameter") == (owner == system)
end

---Which end is the start says nothing of the direction.
---@param whole baton.SspWhole
---@param system baton.SspElement
---@param xml baton.XmlElement
local function read_connection(whole, system, xml)
    local from, starts_at_source = read_end(system, xml, "start")
    local to, ends_at_source = read_end(system, xml, "end")
    if starts_at_source == ends_at_source then
        core.fail(
            xml.at,
            ("this joins the %s '%s' to the %s '%s', so nothing can flow"):format(
                from.kind,
                from.name,
                to.kind,
                to.name
            )
        )
    elseif ends_at_source then
        from, to = to, from
    end
    if to.feed then
        core.fail(xml.at, ("'%s' would have two sources"):format(to.name))
    elseif common.lookup(xml) then
        core.fail(xml.at, "only a LinearTransformation is supported on a connection")
    end
    to.feed, to.connection = from, xml
    whole.sinks[#whole.sinks + 1] = to.owner.type and to or nil
end

---@param at baton.Place?
---@param path string
---@return baton.XmlElement system
---@return baton.XmlElement document
local function open_system(at, path)
    if path:lower():find "%.ssp$" then
        local _ = core.exists(path) or core.read_source(at, path)
        path = path .. "/SystemStructure.ssd"
    end
    local document = common.read(at, path, "SystemStructureDescription")
    return common.child(document, "System") or core.fail(document.at, "there is no System in this"),
        document
end

local read_element

---@param whole baton.SspWhole
---@param system baton.SspElement
---@param units table<string, baton.BaseUnit>
---@param depth integer
local function read_inside(whole, system, units, depth)
    for _, xml in ipairs(common.child(system.xml, "Elements") or {}) do
        local name = common.needed(xml, "name")
        if system.children[name] then
            core.fail(xml.at, ("there is already an element '%s'"):format(name))
        end
        system.children[name] = read_element(
            whole,
            xml,
            depth == 0 and name or system.label .. "." .. name,
            units,
            depth + 1
        )
    end
    for _, xml in ipairs(common.child(system.xml, "Connections") or {}) do
        read_connection(whole, system, xml)
    end
end

---@param whole baton.SspWhole
---@param xml baton.XmlElement
---@param label string
---@param units table<string, baton.BaseUnit>
---@param depth integer
---@return baton.SspElement
function read_element(whole, xml, label, units, depth)
    local element =
        { xml = xml, label = label, connectors = {}, children = {}, values = {}, shape = {} }
    local path = xml.name == "Component" and common.source(xml) or nil
    whole.count = whole.count + 1
    if depth > DEPTH_LIMIT or whole.count > ELEMENT_LIMIT then
        core.fail(
            xml.at,
            ("at most %d levels and %d elements; does a system contain itself?"):format(
                DEPTH_LIMIT,
                ELEMENT_LIMIT
            )
        )
    elseif xml.name == "System" then
        read_connectors(element, units)
        read_inside(whole, element, units, depth)
    elseif not path then
        core.fail(
            xml.at,
            ("a %s is not supported; connect the components directly"):format(xml.name)
        )
    elseif (xml.attributes.type or ""):find "x%-ssp" then
        local system, document = open_system(xml.at, path)
        element = read_element(whole, system, label, common.units(document), depth + 1)
    else
        element.path, element.type = path, core.load_type(xml.at, path)
        read_connectors(element, units)
        table.insert(whole.components, element)
    end
    for _, bound in ipairs(parameters.bound_to(xml, path and path .. "/", units)) do
        if not bind(element, bound.name, bound) then
            core.warn(
                bound.element.at,
                ("nothing in '%s' is called '%s', so this is left out"):format(label, bound.name)
            )
        end
    end
    return element
end

---Follows a connection back through the systems' connectors.
---@param sink baton.Connector
---@return baton.Connector origin A component's, one that has a value, or one that nothing feeds.
---@return baton.Scale? scale Unless the models' own units say all.
local function trace(sink)
    local route, seen, origin = {}, {}, sink
    repeat
        if seen[origin] then
            core.fail(origin.connection.at, "these connections go round in a circle")
        end
        route[#route + 1], seen[origin], origin = origin, true, origin.feed
    until origin.owner.type or not origin.feed
    local scale, unit, is_stated =
        { factor = 1, offset = 0 }, origin.unit, origin.has_own_unit or not origin.owner.type
    for index = #route, 1, -1 do
        local hop = route[index]
        common.pass(scale, hop.connection, unit, hop.unit)
        unit = hop.unit or unit
        is_stated = is_stated
            or hop.has_own_unit
            or common.child(hop.connection, "LinearTransformation")
            or common.flag(hop.connection, "suppressUnitConversion")
    end
    return origin, is_stated and scale or nil
end

---@param component baton.SspElement
local function state_model(component)
    local name, at = component.label:gsub("[^%w_]", "_"):gsub("^%d", "_%0"), component.xml.at
    while draft.models[name] do
        name = name .. "_"
    end
    local solver = SOLVERS[component.xml.attributes.implementation]
    if solver then
        give(component, "baton.solver", at, solver)
    end
    -- Whoever has only the package cannot export its models again.
    give(component, "baton.fmi1", at, true)
    component.model = name
    statements.model(at, { model = name, at = at }, {
        path = component.path,
        type = component.type,
        label = component.label,
        parameters = component.values,
    })
end

---@param connector baton.Connector
---@param at baton.Place?
---@return baton.Name
local function port(connector, at)
    return { model = connector.owner.model, variable = connector.name, at = at }
end

---The standard has no step. It is the OSP annotation's, or the least that a model suggests.
---@param document baton.XmlElement
---@param components baton.SspElement[]
local function state_experiment(document, components)
    local experiment = common.child(document, "DefaultExperiment")
    local times = {
        start = common.number(experiment, "startTime"),
        stop = common.number(experiment, "stopTime"),
    }
    for _, component in ipairs(components) do
        local step = core.default_experiment(component.type).step
        times.step = step and step > 0 and math.min(step, times.step or step) or times.step
    end
    for _, note in ipairs(common.child(experiment, "Annotations") or {}) do
        times.step = common.number(
            common.child(note, "Algorithm", "FixedStepAlgorithm"),
            "baseStepSize"
        ) or times.step
    end
    lone_model.configure(times)
end

---@param at baton.Place?
---@param path string Of a package or a description.
function ssp.read(at, path)
    local system, document = open_system(at, path)
    local whole = { components = {}, sinks = {}, count = 0 }
    read_element(whole, system, system.attributes.name or "", common.units(document), 0)
    local links = {}
    for _, sink in ipairs(whole.sinks) do
        local origin, scale = trace(sink)
        if origin.owner.type then
            links[#links + 1] = { origin, sink, scale }
        elseif origin.value ~= nil then
            give(
                sink.owner,
                sink.name,
                sink.connection.at,
                type(origin.value) == "number" and origin.value * scale.factor + scale.offset
                    or origin.value
            )
        end
    end
    for _, component in ipairs(whole.components) do
        state_model(component)
    end
    for _, link in ipairs(links) do
        local place = link[2].connection.at
        statements.link("connect", place, port(link[1], place), port(link[2], place), link[3])
    end
    state_experiment(document, whole.components)
end

return ssp
