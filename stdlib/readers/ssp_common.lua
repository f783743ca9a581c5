-- What the files of SSP 1.0 have in common: references, units and transformations.
local core = require "baton.core"
local draft = require "baton.draft"

local common = {}

---@alias baton.Scale {factor: number, offset: number}
---@alias baton.BaseUnit {name: string, factor: number, offset: number, dimension: string}

---@param element baton.XmlElement?
---@param ... string The names on the way down.
---@return baton.XmlElement?
function common.child(element, ...)
    for _, name in ipairs { ... } do
        local found
        for _, child in ipairs(element or {}) do
            found = found or child.name == name and child or nil
        end
        element = found
    end
    return element
end

---@param element baton.XmlElement
---@param name string
---@return string
function common.needed(element, name)
    return element.attributes[name]
        or core.fail(element.at, ("this %s has no %s"):format(element.name, name))
end

---@param element baton.XmlElement?
---@param name string
---@return number?
function common.number(element, name)
    local text = element and element.attributes[name]
    local special = { INF = math.huge, ["-INF"] = -math.huge }
    return text
        and (
            tonumber(text)
            or special[text]
            or core.fail(element.at, ("the %s '%s' is not a number"):format(name, text))
        )
end

---@param element baton.XmlElement
---@param name string
---@return boolean
function common.flag(element, name)
    return element.attributes[name] == "true" or element.attributes[name] == "1"
end

---Where an element's `source` points. Nothing is fetched from a network.
---@param element baton.XmlElement
---@param folder string? In place of that of the element's file.
---@return string
function common.source(element, folder)
    local uri = common.needed(element, "source"):gsub("^file:/*/", "/")
    if uri:find "^%a[%w+.-]*:" then
        core.fail(
            element.at,
            ("'%s' is not a file here; put it beside this one, and give its relative path"):format(
                uri
            )
        )
    end
    local path = uri:gsub("\\", "/"):gsub("%%(%x%x)", function(code)
        return string.char(tonumber(code, 16))
    end)
    return path:sub(1, 1) == "/" and path
        or (folder or core.path_of(element.at):match "^.*/" or "") .. path
end

---@param at baton.Place?
---@param path string
---@param root string The name that its outermost element must have.
---@return baton.XmlElement
function common.read(at, path, root)
    local document = core.read_xml(core.read_source(at, path))
    draft.files[core.absolute(path:match "^(.-%.[sS][sS][pP])/" or path)] = true
    if document.name ~= root then
        core.fail(document.at, ("this should be a %s, and is a %s"):format(root, document.name))
    end
    return document
end

---@param document baton.XmlElement
---@return table<string, baton.BaseUnit>
function common.units(document)
    local units = {}
    for _, unit in ipairs(common.child(document, "Units") or {}) do
        local base, exponents = common.child(unit, "BaseUnit"), {}
        for name in ("kg m s A K mol cd"):gmatch "%S+" do
            exponents[#exponents + 1] = ("%g "):format(common.number(base, name) or 0)
        end
        units[common.needed(unit, "name")] = base
            and {
                name = unit.attributes.name,
                factor = common.number(base, "factor") or 1,
                offset = common.number(base, "offset") or 0,
                dimension = table.concat(exponents),
            }
    end
    return units
end

---@param scale baton.Scale
---@param factor number
---@param offset number
local function extend(scale, factor, offset)
    scale.factor, scale.offset = scale.factor * factor, scale.offset * factor + offset
end

---Extends a scale by what a connection or a mapping does: first the units, then its transformation.
---@param scale baton.Scale
---@param element baton.XmlElement
---@param from baton.BaseUnit?
---@param to baton.BaseUnit?
function common.pass(scale, element, from, to)
    if from and to and not common.flag(element, "suppressUnitConversion") then
        if from.dimension ~= to.dimension then
            core.fail(element.at, ("%s cannot be converted to %s"):format(from.name, to.name))
        end
        extend(scale, from.factor / to.factor, (from.offset - to.offset) / to.factor)
    end
    local linear = common.child(element, "LinearTransformation")
    extend(scale, common.number(linear, "factor") or 1, common.number(linear, "offset") or 0)
end

---@param element baton.XmlElement
---@return baton.XmlElement? table Of a Boolean, Integer or Enumeration mapping.
function common.lookup(element)
    for _, child in ipairs(element) do
        if child.name:find "MappingTransformation$" then
            return child
        end
    end
end

return common
