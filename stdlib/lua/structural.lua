-- What a model's file is loaded with, and the names of whole arrays.
local core = require "baton.core"
local draft = require "baton.draft"

local structural = {}

local OPTIONS = core.model_options()

---@alias baton.Parameter {[1]: baton.Name, [2]: baton.Expression}

---@param expression baton.Expression
---@return baton.Value? value If it is a constant.
local function constant_of(expression)
    if #expression == 1 and expression[1][1] == "constant" then
        return expression[1][3]
    end
end

---@param model_type baton.Type
---@param name baton.Name
---@return boolean
local function is_structural(model_type, name)
    local variable = core.variable(model_type, name.variable)
    if variable or name.variable:sub(1, 6) ~= "baton." or name.variable == "baton.fmi1" then
        return variable ~= nil and variable.is_structural
    end
    for _, option in ipairs(OPTIONS) do
        if option == name.variable then
            return true
        end
    end
    core.fail(
        name.at,
        ("there is no option '%s'%s"):format(name.variable, core.nearest(name.variable, OPTIONS))
    )
end

---Loads the file again if some parameters are structural, and gives the others.
---@param model_type baton.Type
---@param path string
---@param parameters baton.Parameter[]
---@return baton.Type
---@return baton.Parameter[]
function structural.apply(model_type, path, parameters)
    local given, others, at = {}, {}, nil
    for _, parameter in ipairs(parameters) do
        local name, value = parameter[1], constant_of(parameter[2])
        if not is_structural(model_type, name) then
            -- FMI 1 once needed this option, and scripts still give it.
            others[#others + 1] = name.variable ~= "baton.fmi1" and parameter or nil
        elseif value == nil then
            core.fail(
                name.at,
                ("'%s' is structural, so it cannot come from a live value"):format(name.variable)
            )
        else
            at, given[#given + 1] = at or name.at, name.variable
            given[#given + 1] = math.type(value) == "float" and core.real_text(value)
                or tostring(value)
        end
    end
    return #given > 0 and core.load_type(at, path, given) or model_type, others
end

---The elements that a name stands for, or else only itself.
---@param name baton.Name
---@param model_type baton.Type? If it is not that of the name's model.
---@return baton.Name[]
function structural.elements(name, model_type)
    if not name.variable then
        return { name }
    end
    model_type = model_type or (draft.models[name.model] or {}).type or core.live_type(name.model)
    local found, prefix = {}, name.variable .. "["
    if model_type and not core.variable(model_type, name.variable) then
        local first = core.variable(model_type, prefix .. "1]") -- it may be an alias
        prefix = first and first.name:match "^.*%[" or prefix
        for _, variable in ipairs(core.variables(model_type)) do
            if
                variable.name:sub(1, #prefix) == prefix
                and variable.name:find("^[%d, ]+%]$", #prefix + 1)
            then
                found[#found + 1] = { model = name.model, variable = variable.name, at = name.at }
            end
        end
    end
    return #found > 0 and found or { name }
end

---A whole array is given one value for all, or a string with one for each.
---@param model_type baton.Type
---@param name baton.Name
---@param expression baton.Expression
---@return baton.Parameter[]
function structural.spread(model_type, name, expression)
    local elements = structural.elements(name, model_type)
    local text, words = constant_of(expression), nil
    if
        elements[1] ~= name
        and type(text) == "string"
        and core.variable(model_type, elements[1].variable).type ~= "string"
    then
        words = {}
        for word in text:gmatch "[^%s,]+" do
            words[#words + 1] = word == "true" or word ~= "false" and (tonumber(word) or word)
        end
        if #words ~= #elements then
            core.fail(
                name.at,
                ("'%s' has %d elements, and is given %d"):format(name.variable, #elements, #words)
            )
        end
    end
    for index, element in ipairs(elements) do
        elements[index] =
            { element, words and draft.constant(expression.at, words[index]) or expression }
    end
    return elements
end

return structural
