-- What SSP's connections and mapping entries do to a value: units first, then a transformation.
local common = require "baton.ssp_common"
local core = require "baton.core"

local transformations = {}

---Where a value starts, or where one connection or mapping entry takes it.
---@class baton.SspHop
---@field xml baton.Xml That connection or entry.
---@field unit baton.Unit?
---@field items table<string, integer>?
---@field is_relative boolean? At either end.

---@param from baton.Unit
---@param to baton.Unit
---@return boolean
local function are_one(from, to)
    -- OMSimulator writes an empty BaseUnit for a unit that it knows only by name.
    return from.name == to.name
        and (from.is_blank or to.is_blank or not from.factor or not to.factor)
end

---@param xml baton.Xml
---@param from baton.Unit
---@param to baton.Unit
---@param ... boolean Whether the first and the last value of the way are differences.
---@return number factor
---@return number offset
local function convert(xml, from, to, ...)
    if are_one(from, to) then
        return 1, 0
    elseif not (from.factor and to.factor) then
        local message = "the unit %s has no definition, so %s is not converted to %s"
        common.warn(xml, message, from.factor and to.name or from.name, from.name, to.name)
    end
    local factor, offset, doubt = core.convert_units(from, to, ...)
    if not factor then
        common.fail(xml, "%s cannot be converted to %s", from.name, to.name)
    elseif doubt then
        common.warn(xml, "this goes from %s to %s, and %s", from.name, to.name, doubt)
    end
    return factor, offset
end

---@param scale baton.Scale
---@param factor number
---@param offset number
local function extend(scale, factor, offset)
    scale.factor, scale.offset = scale.factor * factor, scale.offset * factor + offset
end

---A connector with no unit passes on that of the one before, and so does one with only a name.
---@param way baton.SspHop[]
---@return baton.Scale
local function linear_part(way)
    local first, last, is_untouched = way[1], way[#way], true
    local scale, unit = { factor = 1, offset = 0, from = first.unit }, first.unit
    for index = 2, #way do
        local hop = way[index]
        local linear = common.child(hop.xml, "LinearTransformation")
        if common.flag(hop.xml, "suppressUnitConversion") then
            unit, is_untouched = nil, false
        elseif unit and hop.unit then
            extend(scale, convert(hop.xml, unit, hop.unit, first.is_relative, last.is_relative))
        end
        extend(scale, common.number(linear, "factor") or 1, common.number(linear, "offset") or 0)
        scale.from = scale.from or is_untouched and hop.unit or nil
        unit = hop.unit and (hop.unit.factor or not unit) and hop.unit or unit
        is_untouched = is_untouched and not linear
    end
    scale.to = unit
    return scale
end

---@param xml baton.Xml
---@return baton.Xml? transformation
---@return string? kind "Linear", "Boolean", "Integer" or "Enumeration".
local function find(xml)
    for _, child in ipairs(xml) do
        local kind = child.name:match "^(Linear)Transformation$"
            or child.name:match "^(%a+)MappingTransformation$"
        if kind then
            return child, kind
        end
    end
end

---@param xml baton.Xml
---@return boolean
function transformations.is_stated(xml)
    return find(xml) ~= nil or common.flag(xml, "suppressUnitConversion")
end

local READERS = { Boolean = common.to_flag, Integer = common.to_number }

---@param mapping baton.Xml
---@param kind string
---@return table<baton.Value, baton.Value> targets
---@return baton.Value[] sources
local function read_mapping(mapping, kind)
    local function read(entry, name)
        local text = common.needed(entry, name)
        if READERS[kind] then
            return READERS[kind](entry, name, text)
        end
        return text
    end
    local targets, sources = {}, {}
    for index, entry in ipairs(common.children(mapping, "MapEntry")) do
        local source, target = read(entry, "source"), read(entry, "target")
        if source ~= source or targets[source] ~= nil and targets[source] ~= target then
            common.fail(entry, "%s would be mapped to two values", entry.attributes.source)
        end
        targets[source], sources[index] = target, source
    end
    return targets, sources
end

---@param items table<string, integer>?
---@param number baton.Value
---@return string?
local function name_of(items, number)
    local found
    for name, value in pairs(items or {}) do
        found = value == number and (not found or name < found) and name or found
    end
    return found
end

local LUA_TYPES = { Boolean = "boolean", Integer = "number", Enumeration = "string" }

---An enumeration's value is its item's name or its number, whichever a mapping needs.
---@param value baton.Value
---@param items table<string, integer>?
---@param mapping baton.Xml
---@param kind string
---@return baton.Value
---@return boolean is_mapped
local function look_up(value, items, mapping, kind)
    value = kind == "Enumeration" and name_of(items, value)
        or kind == "Integer" and items and items[value]
        or value
    if type(value) ~= LUA_TYPES[kind] then
        common.fail(mapping, "a %s cannot take the value %s", mapping.name, tostring(value))
    end
    local target = read_mapping(mapping, kind)[value]
    if target == nil then
        return value, false
    end
    return target, true
end

---@param value baton.Value
---@param way baton.SspHop[]
---@return baton.Value value An item of the last enumeration is given as its number.
local function map(value, way)
    local items, last, wanted = way[1].items, nil, way[#way].items
    for index = 2, #way do
        local mapping, kind = find(way[index].xml)
        if mapping and kind ~= "Linear" then
            local is_mapped
            value, is_mapped = look_up(value, items, mapping, kind)
            last = is_mapped and mapping or last
        end
        items = way[index].items or items
    end
    if last and wanted and not (wanted[value] or name_of(wanted, value)) then
        common.fail(last, "the enumeration that this feeds has no item %s", tostring(value))
    end
    return items and items[value] or value
end

---@param way baton.SspHop[]
---@return baton.Xml? linear
---@return baton.Xml? mapping
---@return baton.Value[] sources Of all the mappings but those of enumerations.
local function survey(way)
    local linear, mapping, sources = nil, nil, {}
    for index = 2, #way do
        local xml, kind = find(way[index].xml)
        if kind == "Linear" then
            linear = xml
        elseif xml then
            mapping = xml
            local _, own = read_mapping(xml, kind)
            table.move(own, 1, kind == "Enumeration" and 0 or #own, #sources + 1, sources)
        end
    end
    if linear and mapping then
        common.fail(mapping, "a value cannot pass both this and a LinearTransformation")
    end
    return linear, mapping, sources
end

---What becomes of a value that is known before the run.
---@param value baton.Value
---@param way baton.SspHop[]
---@return baton.Value
function transformations.apply(value, way)
    local linear, mapping = survey(way)
    if type(value) == "number" and not mapping then
        local scale = linear_part(way)
        return value * scale.factor + scale.offset
    elseif linear then
        common.fail(linear, "a LinearTransformation cannot take the value %s", tostring(value))
    end
    return map(value, way)
end

---@param value baton.Value
---@return number?
local function as_number(value)
    return value == true and 1 or value == false and 0 or type(value) == "number" and value or nil
end

---@param way baton.SspHop[]
---@param mapping baton.Xml
---@param sources baton.Value[]
---@return number[]
local function tabulate(way, mapping, sources)
    local lookup = {}
    for _, source in ipairs(sources) do
        local target = map(source, way)
        -- An item that is not mapped, and has no namesake, keeps its number.
        target = as_number(target)
            or way[1].items and way[1].items[target]
            or common.fail(mapping, "nothing here defines the item %s", target)
        table.move({ as_number(source), target }, 1, 2, #lookup + 1, lookup)
    end
    return lookup
end

---What becomes of the values of an output.
---@param type_name baton.TypeName
---@param way baton.SspHop[]
---@return baton.Scale
function transformations.scale(type_name, way)
    local linear, mapping, sources = survey(way)
    if type_name == "string" and (linear or mapping) then
        common.fail(linear or mapping, "a string cannot be transformed")
    elseif not mapping then
        return linear_part(way)
    elseif type_name == "bool" then
        sources = { false, true }
    elseif way[1].items then
        sources = {}
        for _, number in pairs(way[1].items) do
            sources[#sources + 1] = number
        end
        table.sort(sources)
    elseif not sources[1] then
        sources = { 0 } -- so that a mapping of names is refused
    end
    return { factor = 1, offset = 0, lookup = tabulate(way, mapping, sources) }
end

return transformations
