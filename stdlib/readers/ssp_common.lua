-- What the files of SSP have in common: attributes, references, units and enumerations.
local core = require "baton.core"
local draft = require "baton.draft"
local schema = require "baton.ssp_schema"

local common = {}

---Units and enumerations are defined in each file for itself.
---@class baton.SspScope
---@field document baton.Xml
---@field units table<string, baton.Unit>
---@field enumerations table<string, table<string, integer>>

---@param element baton.Xml?
---@param ... string The names on the way down.
---@return baton.Xml[] all That are reached that way.
function common.children(element, ...)
    local found = { element }
    for _, name in ipairs { ... } do
        local parents = found
        found = {}
        for _, parent in ipairs(parents) do
            for _, child in ipairs(parent) do
                found[#found + 1] = child.name == name and child or nil
            end
        end
    end
    return found
end

---@param element baton.Xml?
---@param ... string
---@return baton.Xml? first
function common.child(element, ...)
    return common.children(element, ...)[1]
end

---@param element baton.Xml
---@param message string
---@param ... any
function common.fail(element, message, ...)
    core.fail(element.at, message:format(...))
end

---An array, or a connection with many sinks, would otherwise say the same again and again.
---@param element baton.Xml
---@param message string
---@param ... any
function common.warn(element, message, ...)
    message, element.warnings = message:format(...), element.warnings or {}
    if not element.warnings[message] then
        element.warnings[message] = true
        core.warn(element.at, message)
    end
end

---@param element baton.Xml
---@param name string
---@return string
function common.needed(element, name)
    return element.attributes[name] or common.fail(element, "this %s has no %s", element.name, name)
end

---OMSimulator writes an empty attribute for one that it leaves out.
---@param element baton.Xml?
---@param name string
---@return string?
function common.optional(element, name)
    local text = element and element.attributes[name]
    return text ~= "" and text or nil
end

local SPECIAL = { INF = math.huge, ["+INF"] = math.huge, ["-INF"] = -math.huge, NaN = 0 / 0 }
local FLAGS = { ["true"] = true, ["1"] = true, ["false"] = false, ["0"] = false }

---@param element baton.Xml
---@param name string Of the attribute that the text is from.
---@param text string
---@return number
function common.to_number(element, name, text)
    return tonumber(text)
        or SPECIAL[text]
        or common.fail(element, "the %s '%s' is not a number", name, text)
end

---@param element baton.Xml
---@param name string
---@param text string
---@return boolean
function common.to_flag(element, name, text)
    local flag = FLAGS[text:lower():match "^%s*(.-)%s*$"]
    if flag == nil then
        common.fail(element, "the %s '%s' is neither true nor false", name, text)
    end
    return flag
end

---@param element baton.Xml?
---@param name string
---@return number?
function common.number(element, name)
    local text = element and element.attributes[name]
    return text and common.to_number(element, name, text)
end

---@param element baton.Xml
---@param name string
---@return boolean
function common.flag(element, name)
    return common.to_flag(element, name, common.optional(element, name) or "false")
end

---@param text string
---@return string
function common.unescape(text)
    return (
        text:gsub("%%(%x%x)", function(code)
            return string.char(tonumber(code, 16))
        end)
    )
end

---Where a URI in an element points. Nothing is fetched from a network.
---@param element baton.Xml
---@param uri string
---@param folder string? In place of that of the element's file.
---@return string
function common.locate(element, uri, folder)
    uri = uri:gsub("^file:/*/", "/")
    if uri:find "^%a[%w+.-]*:" then
        local advice = "put it beside this one, and give its relative path"
        common.fail(element, "'%s' is not a file here; %s", uri, advice)
    end
    local path = common.unescape((uri:gsub("\\", "/")))
    return path:sub(1, 1) == "/" and path
        or (folder or core.path_of(element.at):match "^.*/" or "") .. path
end

---@param at baton.SourceLocation?
---@param path string
---@param root string The name that its outermost element must have.
---@return baton.Xml
function common.read(at, path, root)
    local document = core.read_xml(core.read_source(at, path))
    local package = path:match "^(.-%.[sS][sS][pP])/" or path:match "^(.-%.[fF][mM][uU])/"
    draft.files[core.absolute(package or path)] = true
    if document.name ~= root then
        common.fail(document, "this should be a %s, and is a %s", root, document.name)
    end
    schema.check(document)
    return document
end

---What an element has in the file that is its `source`, or else within itself.
---@param holder baton.Xml
---@param root string
---@param folder string? The component's, for a source that is based there.
---@return baton.Xml[]
function common.contents(holder, root, folder)
    local kind, uri = common.optional(holder, "type"), common.optional(holder, "source")
    local is_in_component = holder.attributes.sourceBase == "component"
    if kind and not kind:find "ssp" and not kind:find "xml" then
        common.fail(holder, "a %s of the type %s is not supported", holder.name, kind)
    elseif uri then
        local path = common.locate(holder, uri, is_in_component and folder or nil)
        return { common.read(holder.at, path, root) }
    end
    local wrapped = common.children(holder, "ParameterValues", root)
    return wrapped[1] and wrapped or common.children(holder, root)
end

---@param xml baton.Xml
---@return baton.Unit
local function read_unit(xml)
    local base, unit = common.child(xml, "BaseUnit"), { name = common.needed(xml, "name") }
    for name in ("kg m s A K mol cd rad factor offset"):gmatch "%S+" do
        unit[name] = common.number(base, name)
    end
    unit.is_blank = base and not next(base.attributes)
    unit.factor = base and (unit.factor or 1)
    if unit.factor == 0 then
        common.warn(base, "a factor of 0 defines no unit, so '%s' is only a name", unit.name)
        unit.factor = nil
    end
    return unit
end

---@param document baton.Xml
---@param outer baton.SspScope? For the names that it does not define.
---@return baton.SspScope
function common.scope(document, outer)
    local scope = {
        document = document,
        units = setmetatable({}, { __index = outer and outer.units }),
        enumerations = setmetatable({}, { __index = outer and outer.enumerations }),
    }
    for _, xml in ipairs(common.children(document, "Units", "Unit")) do
        local unit = read_unit(xml)
        scope.units[unit.name] = unit.factor and unit or nil
    end
    for _, xml in ipairs(common.children(document, "Enumerations", "Enumeration")) do
        local items = {}
        for _, item in ipairs(common.children(xml, "Item")) do
            items[common.needed(item, "name")] = common.number(item, "value")
        end
        scope.enumerations[common.needed(xml, "name")] = items
    end
    return scope
end

---What a connector, a parameter or a dictionary's entry says of its values.
---@class baton.SspType
---@field typed baton.Xml? Such as its Real.
---@field unit baton.Unit?
---@field items table<string, integer>?
---@field sizes (integer|false)[]? Of an array; false where one is not fixed.

---@param xml baton.Xml
---@param scope baton.SspScope
---@return baton.SspType
function common.read_type(xml, scope)
    local found = {}
    for _, child in ipairs(xml) do
        -- A Clock that has a name is not a type: it names the connector's clock.
        if schema.TYPES[child.name] and not (child.name == "Clock" and child.attributes.name) then
            local unit = common.optional(child, "unit")
            found.typed, found.unit = child, unit and (scope.units[unit] or { name = unit })
            found.items = scope.enumerations[child.attributes.name]
        elseif child.name == "Dimension" then
            found.sizes = found.sizes or {}
            table.insert(found.sizes, common.number(child, "size") or false)
        end
    end
    return found
end

return common
