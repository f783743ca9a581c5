-- SSP's parameter bindings: values from .ssv, renamed and transformed by .ssm.
local common = require "baton.ssp_common"
local core = require "baton.core"

local parameters = {}

---@class baton.BoundValue
---@field name string
---@field value baton.Value
---@field unit baton.BaseUnit?
---@field element baton.XmlElement Its mapping entry, or else its parameter.

---@param kind string
---@param element baton.XmlElement
---@param attribute string
---@return baton.Value
local function typed(kind, element, attribute)
    local text = common.needed(element, attribute)
    if kind == "Boolean" then
        return common.flag(element, attribute)
    end
    return (kind == "Real" or kind == "Integer") and common.number(element, attribute) or text
end

---@param holder baton.XmlElement
---@param folder string?
---@param root string
---@param ... string The way to it, where it is inline.
---@return baton.XmlElement?
local function content(holder, folder, root, ...)
    if not holder.attributes.source then
        return common.child(holder, ...)
    end
    return common.read(
        holder.at,
        common.source(holder, holder.attributes.sourceBase == "component" and folder or nil),
        root
    )
end

---@param bound baton.BoundValue
---@param entry baton.XmlElement
---@return baton.BoundValue
local function mapped(bound, entry)
    local value, lookup = bound.value, common.lookup(entry)
    for _, pair in ipairs(lookup or {}) do
        local kind = lookup.name:match "^(.*)Mapping"
        if pair.name == "MapEntry" and typed(kind, pair, "source") == bound.value then
            value = typed(kind, pair, "target")
        end
    end
    return {
        name = common.needed(entry, "target"),
        value = value,
        unit = bound.unit,
        element = entry,
    }
end

---@param binding baton.XmlElement
---@param folder string?
---@param units table<string, baton.BaseUnit>
---@param found baton.BoundValue[]
local function read_binding(binding, folder, units, found)
    local set = content(binding, folder, "ParameterSet", "ParameterValues", "ParameterSet")
        or core.fail(binding.at, "this binding has neither a source nor a ParameterSet")
    local mapping, own_units, entries =
        common.child(binding, "ParameterMapping"), common.units(set), {}
    for _, entry in
        ipairs(mapping and content(mapping, folder, "ParameterMapping", "ParameterMapping") or {})
    do
        if entry.name == "MappingEntry" then
            local source = common.needed(entry, "source")
            entries[source] = entries[source] or {}
            table.insert(entries[source], entry)
        end
    end
    for _, parameter in ipairs(common.child(set, "Parameters") or {}) do
        local given = parameter[1] or core.fail(parameter.at, "this parameter has no value")
        local bound = {
            name = (binding.attributes.prefix or "") .. common.needed(parameter, "name"),
            value = typed(given.name, given, "value"),
            unit = own_units[given.attributes.unit] or units[given.attributes.unit],
            element = parameter,
        }
        for _, entry in ipairs(entries[bound.name] or { false }) do
            found[#found + 1] = entry and mapped(bound, entry) or bound
        end
    end
end

---In order; a later one outranks an earlier.
---@param element baton.XmlElement A system or a component.
---@param folder string? The component's own.
---@param units table<string, baton.BaseUnit>
---@return baton.BoundValue[]
function parameters.bound_to(element, folder, units)
    local found = {}
    for _, binding in ipairs(common.child(element, "ParameterBindings") or {}) do
        read_binding(binding, folder, units, found)
    end
    return found
end

---@param bound baton.BoundValue
---@param unit baton.BaseUnit? Of what it is given to.
---@return baton.Value
function parameters.value_in(bound, unit)
    if type(bound.value) ~= "number" then
        return bound.value
    end
    local scale = { factor = 1, offset = 0 }
    common.pass(scale, bound.element, bound.unit, unit)
    return bound.value * scale.factor + scale.offset
end

return parameters
