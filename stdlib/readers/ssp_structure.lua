-- Reads the tree of an SSP system: its components, subsystems and signal dictionaries.
local common = require "baton.ssp_common"
local connectors = require "baton.ssp_connectors"
local core = require "baton.core"
local parameters = require "baton.ssp_parameters"

local structure = {}

local DEPTH_LIMIT, ELEMENT_LIMIT = 64, 100000

---A system, a reference to a dictionary, or a component, which has a type.
---@class baton.SspElement
---@field xml baton.Xml
---@field label string
---@field connectors table<string, baton.Connector>
---@field children table<string, baton.SspElement>
---@field type baton.Type?
---@field path string?
---@field arrays table<string, boolean>? The names of its type's.
---@field model string?
---@field values baton.Parameter[]

---@class baton.SspWhole
---@field document baton.Xml
---@field components baton.SspElement[]
---@field feeds baton.SspFeed[]
---@field bindings {element: baton.SspElement, bound: baton.BoundValue}[] The outermost come last.
---@field count integer

---Where in the tree an element is read.
---@class baton.SspContext
---@field whole baton.SspWhole
---@field scope baton.SspScope
---@field depth integer
---@field dictionaries table<string, table<string, baton.Connector>>

---@param context baton.SspContext
---@param changes table
---@return baton.SspContext
local function below(context, changes)
    return {
        whole = context.whole,
        depth = context.depth + 1,
        scope = changes.scope or context.scope,
        dictionaries = changes.dictionaries or context.dictionaries,
    }
end

---@param xml baton.Xml
---@param id string
---@return baton.Xml?
local function find_system(xml, id)
    if xml.name == "System" and xml.attributes.id == id then
        return xml
    end
    for _, child in ipairs(xml) do
        local found = find_system(child, id)
        if found then
            return found
        end
    end
end

---@param at baton.SourceLocation?
---@param path string Of a package or a description.
---@param variant string? The description to take from a package.
---@return baton.Xml document
local function open_description(at, path, variant)
    if variant or path:lower():find "%.ssp$" then
        local _ = core.exists(path) or core.read_source(at, path)
        path = path .. "/" .. (variant or "SystemStructure.ssd")
    end
    local document = common.read(at, path, "SystemStructureDescription")
    return common.child(document, "System") and document
        or common.fail(document, "there is no System in this")
end

---A fragment names a description in a package, and a system in a description.
---@param xml baton.Xml A component.
---@param scope baton.SspScope
---@return baton.Xml system
---@return baton.SspScope
local function open_subsystem(xml, scope)
    local uri, fragment = xml.attributes.source:match "^([^#]*)#?(.*)$"
    fragment = fragment ~= "" and common.unescape(fragment) or nil
    if uri ~= "" then
        local is_package = uri:lower():find "%.ssp$"
        local path = common.locate(xml, uri)
        scope = common.scope(open_description(xml.at, path, is_package and fragment))
        fragment = not is_package and fragment or nil
    end
    if not fragment then
        return common.child(scope.document, "System"), scope
    end
    return find_system(scope.document, fragment)
        or common.fail(xml, "no system has the id '%s'", fragment),
        scope
end

---@param element baton.SspElement
---@param scope baton.SspScope
local function read_connectors(element, scope)
    for _, xml in ipairs(common.children(element.xml, "Connectors", "Connector")) do
        local connector = connectors.read(element, xml, scope)
        element.connectors[connector.name] = connector
    end
end

---@param system baton.SspElement
---@param context baton.SspContext
---@return table<string, table<string, baton.Connector>> dictionaries Also those further out.
local function read_dictionaries(system, context)
    local dictionaries = setmetatable({}, { __index = context.dictionaries })
    for _, xml in ipairs(common.children(system.xml, "SignalDictionaries", "SignalDictionary")) do
        local content, entries = common.contents(xml, "SignalDictionary")[1] or xml, {}
        local scope = common.scope(content, context.scope)
        for _, entry in ipairs(common.children(content, "DictionaryEntry")) do
            entries[common.needed(entry, "name")] = connectors.read(system, entry, scope)
        end
        dictionaries[common.needed(xml, "name")] = entries
    end
    return dictionaries
end

local read_element

---@param system baton.SspElement
---@param context baton.SspContext
local function read_system(system, context)
    read_connectors(system, context.scope)
    local inner = below(context, { dictionaries = read_dictionaries(system, context) })
    for _, elements in ipairs(common.children(system.xml, "Elements")) do
        for _, xml in ipairs(elements) do
            local name = common.needed(xml, "name")
            if system.children[name] then
                common.fail(xml, "there is already an element '%s'", name)
            end
            local label = context.depth == 0 and name or system.label .. "." .. name
            system.children[name] = read_element(xml, label, inner)
        end
    end
    for _, xml in ipairs(common.children(system.xml, "Connections", "Connection")) do
        table.insert(context.whole.feeds, connectors.connect(system, xml))
    end
end

---@param reference baton.SspElement
---@param context baton.SspContext
local function read_reference(reference, context)
    local name = common.needed(reference.xml, "dictionary")
    local entries = context.dictionaries[name]
        or common.fail(reference.xml, "there is no signal dictionary '%s'", name)
    read_connectors(reference, context.scope)
    for _, xml in ipairs(common.children(reference.xml, "Connectors", "Connector")) do
        local connector = reference.connectors[xml.attributes.name]
        connector.entry = entries[connector.name]
            or common.fail(xml, "the dictionary '%s' has no entry '%s'", name, connector.name)
    end
end

---The component's connectors stand in for what the system's own leave unsaid.
---@param component baton.SspElement
---@param context baton.SspContext
---@return baton.SspElement system
---@return string folder
local function read_subsystem(component, context)
    local xml, scope = open_subsystem(component.xml, context.scope)
    local system = read_element(xml, component.label, below(context, { scope = scope }))
    read_connectors(component, context.scope)
    for name, outer in pairs(component.connectors) do
        local connector = system.connectors[name] or {}
        connector.unit = connector.unit or outer.unit
    end
    return system, core.path_of(xml.at):match "^.*/" or ""
end

---@param component baton.SspElement
---@param context baton.SspContext
---@return baton.SspElement
---@return string folder For the sources that are based in it.
local function read_component(component, context)
    local xml = component.xml
    local kind, uri = xml.attributes.type or "", common.optional(xml, "source")
    if kind:find "modelica" then
        common.fail(xml, "a Modelica model cannot be run as it is; export it as an FMU")
    elseif not uri then
        common.fail(xml, "'%s' has no source, so there is nothing to run", component.label)
    elseif kind:find "x%-ssp" or uri:find "^#" or uri:lower():find "%.ss[pd]%f[#\0]" then
        return read_subsystem(component, context)
    end
    component.path = common.locate(xml, uri)
    component.type = core.load_type(xml.at, component.path)
    read_connectors(component, context.scope)
    table.insert(context.whole.components, component)
    return component, component.path .. "/"
end

---@param xml baton.Xml
---@param label string
---@param context baton.SspContext
---@return baton.SspElement
function read_element(xml, label, context)
    local whole, folder = context.whole, nil
    local element = { xml = xml, label = label, connectors = {}, children = {}, values = {} }
    whole.count = whole.count + 1
    if context.depth > DEPTH_LIMIT or whole.count > ELEMENT_LIMIT then
        local message = "at most %d levels and %d elements; does a system contain itself?"
        common.fail(xml, message, DEPTH_LIMIT, ELEMENT_LIMIT)
    elseif xml.name == "System" then
        read_system(element, context)
    elseif xml.name == "SignalDictionaryReference" then
        read_reference(element, context)
    else
        element, folder = read_component(element, context)
    end
    for _, bound in ipairs(parameters.bound_to(xml, folder, context.scope)) do
        table.insert(whole.bindings, { element = element, bound = bound })
    end
    return element
end

---@param at baton.SourceLocation?
---@param path string Of a package or a description.
---@return baton.SspWhole
function structure.read(at, path)
    local document = open_description(at, path)
    local whole = { document = document, components = {}, feeds = {}, bindings = {}, count = 0 }
    local system = common.child(document, "System")
    local context = { whole = whole, scope = common.scope(document), depth = 0, dictionaries = {} }
    read_element(system, system.attributes.name or "", context)
    return whole
end

return structure
