-- SSP's parameter bindings: values from .ssv, under the names that .ssm gives them.
local common = require "baton.ssp_common"

local parameters = {}

---@class baton.BoundValue : baton.SspType
---@field name string
---@field values baton.Value[] One, or an array's in row-major order.
---@field xml baton.Xml Its mapping entry, or else its parameter.
---@field is_unmapped boolean? Its binding has a mapping, which leaves it out.

---Values are held as doubles, and an identifier or a seed must not be rounded.
---@param typed baton.Xml
---@param text string
---@return number
local function read_integer(typed, text)
    local number = common.to_number(typed, "value", text)
    local digits = text:match "^[+-]?0*(%d+)$"
    if digits and ("%.0f"):format(math.abs(number + 0.0)) ~= digits then
        common.fail(typed, "%s is beyond 2^53, and would be rounded", text)
    end
    return number
end

---@param typed baton.Xml
---@return baton.Value[]
local function read_texts(typed)
    local values = {}
    for index, item in ipairs(common.children(typed, "Value")) do
        values[index] = common.needed(item, "value")
    end
    if values[1] and typed.attributes.value then
        common.fail(typed, "this has both a value and Value elements")
    end
    return values[1] and values or { common.needed(typed, "value") }
end

---@param typed baton.Xml
---@return baton.Value[]
local function read_values(typed)
    local kind, values = typed.name, {}
    if kind == "String" or kind == "Enumeration" or kind == "Binary" then
        return read_texts(typed)
    end
    for word in common.needed(typed, "value"):gmatch "%S+" do
        if kind == "Boolean" then
            values[#values + 1] = common.to_flag(typed, "value", word)
        else
            values[#values + 1] = kind:find "Int" and read_integer(typed, word)
                or common.to_number(typed, "value", word)
        end
    end
    return values
end

---@param xml baton.Xml
---@param prefix string
---@param scope baton.SspScope
---@return baton.BoundValue
local function read_parameter(xml, prefix, scope)
    local bound = common.read_type(xml, scope)
    bound.name, bound.xml = prefix .. common.needed(xml, "name"), xml
    bound.values = read_values(bound.typed or common.fail(xml, "this parameter has no value"))
    local count = 1
    for _, size in ipairs(bound.sizes or {}) do
        count = count * (size or common.fail(xml, "a parameter's Dimension needs a size"))
    end
    if bound.sizes and count ~= #bound.values then
        common.fail(xml, "this has %g element(s), and %d value(s)", count, #bound.values)
    end
    return bound
end

---@param mapping baton.Xml
---@param folder string?
---@return baton.Xml[]
local function read_entries(mapping, folder)
    local entries = common.children(mapping, "MappingEntry")
    for _, content in ipairs(common.contents(mapping, "ParameterMapping", folder)) do
        local more = common.children(content, "MappingEntry")
        table.move(more, 1, #more, #entries + 1, entries)
    end
    return entries
end

---@param values baton.BoundValue[]
---@param entries baton.Xml[]
---@return baton.BoundValue[]
local function apply_mapping(values, entries)
    local by_source, sources, mapped = {}, {}, {}
    for _, bound in ipairs(values) do
        by_source[bound.name] = {}
    end
    for _, entry in ipairs(entries) do
        local source, target = common.needed(entry, "source"), common.needed(entry, "target")
        -- OMSimulator lists the targets that it maps nothing to, each with an empty source.
        if not by_source[source] and source ~= "" then
            common.warn(entry, "no parameter is called '%s', so '%s' gets no value", source, target)
        elseif by_source[source] and (sources[target] or source) ~= source then
            common.warn(entry, "'%s' is also mapped to '%s'", sources[target], target)
        end
        sources[target] = by_source[source] and source or sources[target]
        table.insert(by_source[source] or {}, entry)
    end
    for _, bound in ipairs(values) do
        for _, entry in ipairs(by_source[bound.name]) do
            local renamed = { name = entry.attributes.target, xml = entry }
            mapped[#mapped + 1] = setmetatable(renamed, { __index = bound })
        end
        if not by_source[bound.name][1] then
            mapped[#mapped + 1], bound.is_unmapped = bound, true
        end
    end
    return mapped
end

---@param binding baton.Xml
---@param folder string?
---@param outer baton.SspScope
---@return baton.BoundValue[]
local function read_binding(binding, folder, outer)
    local sets, values = common.contents(binding, "ParameterSet", folder), {}
    if not sets[1] then
        common.fail(binding, "this binding has neither a source nor a ParameterSet")
    end
    for _, set in ipairs(sets) do
        local scope = common.scope(set, outer)
        for _, xml in ipairs(common.children(set, "Parameters", "Parameter")) do
            values[#values + 1] = read_parameter(xml, binding.attributes.prefix or "", scope)
        end
    end
    local mapping = common.child(binding, "ParameterMapping")
    return mapping and apply_mapping(values, read_entries(mapping, folder)) or values
end

---In order; a later one outranks an earlier.
---@param element baton.Xml A system or a component.
---@param folder string? The component's own.
---@param scope baton.SspScope
---@return baton.BoundValue[]
function parameters.bound_to(element, folder, scope)
    local found = {}
    for _, binding in ipairs(common.children(element, "ParameterBindings", "ParameterBinding")) do
        local values = read_binding(binding, folder, scope)
        table.move(values, 1, #values, #found + 1, found)
    end
    return found
end

return parameters
