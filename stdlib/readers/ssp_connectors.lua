-- SSP's connectors, the variables behind them, and the connections between them.
local common = require "baton.ssp_common"
local core = require "baton.core"
local structural = require "baton.structural"

local connectors = {}

---@class baton.Connector : baton.SspType
---@field owner baton.SspElement
---@field name string
---@field kind string?
---@field xml baton.Xml? Nil for a variable that the description does not list.
---@field feeds baton.SspFeed[] One, or one for each part of an array.
---@field entry baton.Connector? Of a signal dictionary, which it writes or reads.
---@field bound baton.BoundValue?

---@class baton.SspFeed
---@field xml baton.Xml
---@field from baton.Connector
---@field to baton.Connector
---@field from_indices integer[]
---@field to_indices integer[]

---@param owner baton.SspElement
---@param xml baton.Xml
---@param scope baton.SspScope
---@return baton.Connector
function connectors.read(owner, xml, scope)
    local connector = common.read_type(xml, scope)
    connector.owner, connector.xml, connector.feeds = owner, xml, {}
    connector.name, connector.kind = common.needed(xml, "name"), xml.attributes.kind
    return connector
end

---@param component baton.SspElement
---@param name string
---@return boolean
local function is_array(component, name)
    if not component.arrays then
        component.arrays = {}
        for _, variable in ipairs(core.variables(component.type)) do
            component.arrays[variable.name:match "^(.*)%[[%d, ]+%]$" or ""] = true
        end
    end
    return component.arrays[name] or core.variable(component.type, name .. "[1]") ~= nil
end

---@param elements baton.Variable[] In row-major order.
---@return integer[]
local function sizes_of(elements)
    local sizes, seen = {}, {}
    for _, element in ipairs(elements) do
        local dimension = 0
        for index in element.name:match "[^[]*$":gmatch "%d+" do
            dimension = dimension + 1
            local key = dimension .. " " .. index
            sizes[dimension], seen[key] = (sizes[dimension] or 0) + (seen[key] and 0 or 1), true
        end
    end
    return sizes
end

---@param component baton.SspElement
---@param name string
---@return baton.Variable[] variables The one of that name, an array's elements, or none.
---@return integer[] sizes
function connectors.variables(component, name)
    local variables = { core.variable(component.type, name) }
    if variables[1] or not is_array(component, name) then
        return variables, {}
    end
    for index, element in ipairs(structural.elements({ variable = name }, component.type)) do
        variables[index] = core.variable(component.type, element.variable)
    end
    return variables, sizes_of(variables)
end

---An element of an array may not exist until a structural parameter is bound.
---@param component baton.SspElement
---@param name string
---@return string?
local function causality_of(component, name)
    local variable = connectors.variables(component, name)[1]
        or connectors.variables(component, name:match "^(.+)%[[%d, ]+%]$" or name)[1]
    return variable and variable.causality
end

---A component's variable needs no connector in the description, and knows its own kind better.
---@param owner baton.SspElement
---@param name string
---@return baton.Connector?
local function find(owner, name)
    local causality = owner.type and causality_of(owner, name)
    if causality then
        owner.connectors[name] = owner.connectors[name]
            or { owner = owner, name = name, feeds = {} }
        owner.connectors[name].kind = causality
    end
    return owner.connectors[name]
end

---@param map table<string, any>
---@return string[]
local function names_in(map)
    local names = {}
    for name in pairs(map) do
        names[#names + 1] = name
    end
    table.sort(names)
    return names
end

-- As seen from outside its owner. The others, inout and unspecified, go either way.
local IS_SOURCE = {
    input = false,
    parameter = false,
    structuralParameter = false,
    output = true,
    calculatedParameter = true,
    constant = true,
    independent = true,
    ["local"] = true,
}

---@alias baton.SspEnd {connector: baton.Connector, indices: integer[], is_source: boolean?}

---@param system baton.SspElement
---@param xml baton.Xml
---@param side "start"|"end"
---@return baton.SspEnd
local function read_end(system, xml, side)
    local element = common.optional(xml, side .. "Element")
    local name, owner = common.needed(xml, side .. "Connector"), system.children[element]
    if element and not owner then
        local hint = core.nearest(element, names_in(system.children))
        common.fail(xml, "there is no element '%s'%s", element, hint)
    end
    local found = { connector = find(owner or system, name), indices = {} }
    if not found.connector then
        local hint = core.nearest(name, names_in((owner or system).connectors))
        common.fail(xml, "'%s' has no connector '%s'%s", element or "the system", name, hint)
    end
    for word in (xml.attributes[side .. "Indices"] or ""):gmatch "%S+" do
        found.indices[#found.indices + 1] = math.tointeger(tonumber(word:match "^%+?%d+$" or ""))
            or common.fail(xml, "the index '%s' is not a whole number", word)
    end
    local is_source = IS_SOURCE[found.connector.kind or common.needed(found.connector.xml, "kind")]
    if is_source ~= nil then
        found.is_source = is_source == (owner ~= nil)
    end
    return found
end

---Whether one of two lists of indices starts with the other.
---@param a integer[]
---@param b integer[]
---@return boolean
function connectors.overlap(a, b)
    for index = 1, math.min(#a, #b) do
        if a[index] ~= b[index] then
            return false
        end
    end
    return true
end

---@param feed baton.SspFeed
---@return baton.SspFeed
local function add_feed(feed)
    for _, other in ipairs(feed.to.feeds) do
        if connectors.overlap(other.to_indices, feed.to_indices) then
            common.fail(feed.xml, "'%s' would have two sources", feed.to.name)
        end
    end
    table.insert(feed.to.feeds, feed)
    return feed
end

---Each use of a dictionary's entry has a connector of its own, as an inout one goes both ways.
---@param side baton.SspEnd
---@param is_source boolean
---@return baton.Connector
local function through_dictionary(side, is_source)
    local connector = side.connector
    if not connector.entry then
        return connector
    end
    local use = setmetatable({ feeds = {} }, { __index = connector })
    add_feed {
        xml = connector.xml,
        from = is_source and connector.entry or use,
        to = is_source and use or connector.entry,
        from_indices = side.indices,
        to_indices = side.indices,
    }
    return use
end

---Which end is the start says nothing of the direction.
---@param system baton.SspElement
---@param xml baton.Xml
---@return baton.SspFeed
function connectors.connect(system, xml)
    local from, to = read_end(system, xml, "start"), read_end(system, xml, "end")
    if from.is_source == to.is_source then
        local a, b = from.connector, to.connector
        local why = from.is_source == nil and "the direction is not known" or "nothing can flow"
        local message = "this joins the %s '%s' to the %s '%s', so %s"
        common.fail(xml, message, a.kind, a.name, b.kind, b.name, why)
    elseif to.is_source or from.is_source == false then
        from, to = to, from
    end
    return add_feed {
        xml = xml,
        from = through_dictionary(from, true),
        to = through_dictionary(to, false),
        from_indices = from.indices,
        to_indices = to.indices,
    }
end

return connectors
