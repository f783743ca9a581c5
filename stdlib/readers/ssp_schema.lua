-- Which elements and attributes SSP 1.0 and 2.0 have, so that no other is passed over in silence.
local core = require "baton.core"

local schema = {}

---@param text string
---@return table<string|integer, any> set Also in order, as its items.
local function words(text)
    local set = {}
    for word in text:gmatch "%S+" do
        set[#set + 1], set[word] = word, true
    end
    return set
end

local TYPES = [[ Real Float64 Float32 Integer Int8 UInt8 Int16 UInt16 Int32 UInt32 Int64 UInt64
    Boolean String Enumeration Binary Clock ]]
local TRANSFORMATIONS = [[ LinearTransformation BooleanMappingTransformation
    IntegerMappingTransformation EnumerationMappingTransformation ]]

schema.TYPES = words(TYPES)

-- These change no result. OMSimulator has written the last outside an annotation.
local REMARKS = words [[Annotations MetaData Signature ElementGeometry ConnectorGeometry
    ConnectionGeometry SystemGeometry GraphicalElements SimulationInformation]]

local CHILDREN = {
    SystemStructureDescription = words "System Enumerations Units DefaultExperiment",
    System = words "Connectors ParameterBindings Elements Connections SignalDictionaries",
    Elements = words "Component System SignalDictionaryReference",
    Component = words "Connectors ParameterBindings",
    SignalDictionaryReference = words "Connectors ParameterBindings",
    Connectors = words "Connector",
    Connector = words(TYPES .. "Dimension"),
    Connections = words "Connection",
    Connection = words(TRANSFORMATIONS),
    ParameterBindings = words "ParameterBinding",
    ParameterBinding = words "ParameterValues ParameterSet ParameterMapping",
    ParameterValues = words "ParameterSet",
    ParameterSet = words "Parameters Enumerations Units",
    Parameters = words "Parameter",
    Parameter = words(TYPES .. "Dimension"),
    ParameterMapping = words "ParameterMapping MappingEntry",
    MappingEntry = words(TRANSFORMATIONS),
    BooleanMappingTransformation = words "MapEntry",
    IntegerMappingTransformation = words "MapEntry",
    EnumerationMappingTransformation = words "MapEntry",
    SignalDictionaries = words "SignalDictionary",
    SignalDictionary = words "SignalDictionary DictionaryEntry Enumerations Units",
    DictionaryEntry = words(TYPES .. "Dimension"),
    Units = words "Unit",
    Unit = words "BaseUnit DisplayUnit",
}

-- Whatever else is in one of these is a model, a connection, a value or a transformation.
local CLOSED = words [[Elements Connections Connection ParameterBindings ParameterValues Parameters
    ParameterMapping MappingEntry BooleanMappingTransformation IntegerMappingTransformation
    EnumerationMappingTransformation]]

local ATTRIBUTES = {
    Component = words "id description name type source implementation",
    Connection = words [[id description startElement startConnector startIndices endElement
        endConnector endIndices suppressUnitConversion]],
    ParameterBinding = words "id description type source sourceBase prefix",
    MappingEntry = words "id description source target suppressUnitConversion",
    LinearTransformation = words "factor offset",
    BaseUnit = words "kg m s A K mol cd rad factor offset",
    DefaultExperiment = words "startTime stopTime",
    Real = words "value unit",
    Float64 = words "value unit",
    Float32 = words "value unit",
}

---@param xml baton.Xml
---@param known table
local function check_attributes(xml, known)
    local others = {}
    for name in pairs(xml.attributes) do
        others[#others + 1] = not (known[name] or name:find ":" or name == "xmlns") and name or nil
    end
    table.sort(others)
    for _, name in ipairs(others) do
        local message = "SSP has no attribute '%s' in a %s, so it is left out%s"
        core.warn(xml.at, message:format(name, xml.name, core.nearest(name, known)))
    end
end

---@param xml baton.Xml
local function check_element(xml)
    local known = CHILDREN[xml.name]
    if ATTRIBUTES[xml.name] then
        check_attributes(xml, ATTRIBUTES[xml.name])
    end
    for _, child in ipairs(known and xml or {}) do
        if known[child.name] then
            check_element(child)
        elseif not REMARKS[child.name] then
            local report = CLOSED[xml.name] and core.fail or core.warn
            local hint = core.nearest(child.name, known)
            report(child.at, ("SSP has no %s in a %s%s"):format(child.name, xml.name, hint))
        end
    end
end

---@param document baton.Xml
function schema.check(document)
    local version = document.attributes.version or ""
    if (tonumber(version:match "^(%d+)%.") or 1) > 2 then
        core.fail(document.at, ("this is SSP %s, and Baton reads 1.0 and 2.0"):format(version))
    end
    check_element(document)
end

return schema
