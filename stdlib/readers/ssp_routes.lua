-- Follows each variable of a component back, through SSP's systems, to what gives it its value.
local common = require "baton.ssp_common"
local connectors = require "baton.ssp_connectors"
local core = require "baton.core"
local transformations = require "baton.ssp_transformations"

local routes = {}

---One element of a connector: an index for each dimension.
---@class baton.SspPosition
---@field sizes (integer|false)[] Of those dimensions that are connected whole.

---@class baton.SspRoute
---@field sink baton.Connector
---@field variable baton.Variable The sink's, or one of its elements.
---@field way baton.SspHop[]
---@field value baton.Value? If it starts at a bound value.
---@field source baton.Connector? If it starts at a component.
---@field source_variable baton.Variable?
---@field is_stated boolean? The description has a say in its units, or transforms it.

---@param connector baton.Connector
---@param xml baton.Xml To blame.
---@return baton.Variable[]
---@return integer[] sizes
local function variables_of(connector, xml)
    local component = connector.owner
    if connector.found_in ~= component.type then
        connector.found_in = component.type
        connector.found = { connectors.variables(component, connector.name) }
    end
    if not connector.found[1][1] then
        common.fail(xml, "'%s' has no variable '%s'", component.label, connector.name)
    end
    return table.unpack(connector.found)
end

---@param sizes (integer|false)[]
---@return string
local function describe(sizes)
    local words = {}
    for index, size in ipairs(sizes) do
        words[index] = size and ("%g"):format(size) or "?"
    end
    return #sizes == 0 and "a scalar" or "an array of " .. table.concat(words, " by ")
end

---@param ordinal integer
---@param sizes integer[]
---@return baton.SspPosition
local function position_of(ordinal, sizes)
    local position, rest = { sizes = sizes }, ordinal - 1
    for dimension = #sizes, 1, -1 do
        position[dimension], rest = rest % sizes[dimension] + 1, rest // sizes[dimension]
    end
    return position
end

---Whole arrays need only be of one length, unless the shapes are both of several dimensions.
---@param position baton.SspPosition
---@param sizes integer[] Of what it is a position in.
---@param count integer Its elements.
---@param xml baton.Xml To blame.
---@return integer ordinal
local function ordinal_of(position, sizes, count, xml)
    local ordinal, total, is_alike = 0, 1, #position == #sizes
    for dimension, index in ipairs(position) do
        local size = position.sizes[dimension] or sizes[dimension] or math.huge
        ordinal, total = ordinal * size + index - 1, total * size
        is_alike = is_alike and size == sizes[dimension]
    end
    if total ~= count or not is_alike and #sizes > 1 and #position > 1 then
        local message = "this gives %s to %s"
        common.fail(xml, message, describe(sizes), describe(position.sizes))
    end
    return math.tointeger(ordinal) + 1
end

---@param connector baton.Connector
---@param position baton.SspPosition
---@return baton.SspFeed? feed
---@return baton.SspPosition? position In the connector that feeds it.
local function step_back(connector, position)
    for _, feed in ipairs(connector.feeds) do
        if #feed.to_indices > #position then
            common.fail(feed.xml, "this has more indices than '%s' has dimensions", connector.name)
        elseif connectors.overlap(feed.to_indices, position) then
            local first, before = #feed.to_indices + 1, { sizes = {} }
            for dimension, index in ipairs(feed.from_indices) do
                before[dimension], before.sizes[dimension] = index, false
            end
            table.move(position.sizes, first, #position, #before + 1, before.sizes)
            return feed, table.move(position, first, #position, #before + 1, before)
        end
    end
end

---A connector's unit outranks its variable's, as the standard has it.
---@param connector baton.Connector
---@param variable baton.Variable
---@return baton.Unit?
local function unit_at(connector, variable)
    local stated, own = connector.unit, variable.unit
    if not (stated and own and own.factor) then
        return stated or own
    elseif stated.name == own.name and (stated.is_blank or not stated.factor) then
        return own
    end
    local factor, offset = core.convert_units(stated, own, true, true)
    if not stated.factor or factor ~= 1 or offset ~= 0 then
        local message = "this connector is in %s and its variable in %s; connections go by the %s"
        local winner = stated.factor and "connector" or "variable"
        common.warn(connector.xml, message, stated.name, own.name, winner)
    end
    return stated.factor and stated or own
end

---@param xml baton.Xml
---@param connector baton.Connector
---@param variable baton.Variable?
---@return baton.SspHop
local function hop_to(xml, connector, variable)
    return {
        xml = xml,
        unit = variable and unit_at(connector, variable) or connector.unit,
        items = variable and variable.items or connector.items,
        is_relative = variable and variable.is_relative,
    }
end

---@param bound baton.BoundValue
---@param position baton.SspPosition
---@param way baton.SspHop[] From the bound value's target on.
---@return baton.Value
local function bound_value(bound, position, way)
    local count = #bound.values
    local sizes = bound.sizes or count == 1 and {} or { count }
    local start = { unit = bound.unit, items = bound.items, is_relative = way[#way].is_relative }
    local value = bound.values[ordinal_of(position, sizes, count, bound.xml)]
    return transformations.apply(value, table.move(way, 1, #way, 2, { start }))
end

---Nothing in Baton stands behind a system's connector to make it tick.
---@param connector baton.Connector
local function check_clock(connector)
    local clock = connector.typed
    if clock and (clock.attributes.intervalDecimal or clock.attributes.intervalCounter) then
        common.fail(clock, "a system's own periodic clock is not supported; use an FMU's")
    end
end

---The outermost value on the way counts, so an inner one stands where no outer one is bound.
---@param sink baton.Connector
---@param variable baton.Variable
---@param position baton.SspPosition
---@return baton.SspRoute
local function trace(sink, variable, position)
    local route = { sink = sink, variable = variable, way = {}, is_stated = sink.unit ~= nil }
    local connector, seen, outermost = sink, {}, nil
    local feed, before = step_back(connector, position)
    while feed do
        local key = ("%p %s"):format(feed, table.concat(before, " "))
        if seen[key] or #before > 64 then
            common.fail(feed.xml, "these connections go round in a circle")
        end
        local hop = hop_to(feed.xml, connector, connector == sink and variable or nil)
        table.insert(route.way, 1, hop)
        connector, position, seen[key] = feed.from, before, true
        route.is_stated = route.is_stated or connector.unit or transformations.is_stated(feed.xml)
        if connector.owner.type then
            local variables, sizes = variables_of(connector, feed.xml)
            route.source = connector
            route.source_variable = variables[ordinal_of(position, sizes, #variables, feed.xml)]
            table.insert(route.way, 1, hop_to(feed.xml, connector, route.source_variable))
            return route
        elseif connector.bound then
            local way = { hop_to(connector.bound.xml, connector), table.unpack(route.way) }
            outermost = { connector.bound, position, way }
        end
        feed, before = step_back(connector, position)
    end
    check_clock(connector ~= sink and connector or {})
    if outermost then
        route.value = bound_value(table.unpack(outermost))
    end
    return route
end

---One for each element, also for those that nothing reaches.
---@param sink baton.Connector A component's, which is fed.
---@return baton.SspRoute[]
function routes.to(sink)
    local found, variables, sizes = {}, variables_of(sink, sink.feeds[1].xml)
    for ordinal, variable in ipairs(variables) do
        found[ordinal] = trace(sink, variable, position_of(ordinal, sizes))
    end
    return found
end

---What a binding gives straight to a component's variable, or to the elements of its array.
---@param component baton.SspElement
---@param name string
---@param bound baton.BoundValue
---@return {variable: baton.Variable, value: baton.Value}[]
function routes.bind(component, name, bound)
    local found, variables, sizes = {}, connectors.variables(component, name)
    local connector = component.connectors[name] or {}
    for ordinal, variable in ipairs(variables) do
        local hop = hop_to(bound.xml, connector, variable)
        hop.unit = variable.unit and variable.unit.factor and variable.unit or hop.unit
        local value = bound_value(bound, position_of(ordinal, sizes), { hop })
        found[ordinal] = { variable = variable, value = value }
    end
    return found
end

---@param xml baton.Xml
---@param connector baton.Connector
---@param indices integer[]
---@return boolean reaches_size Which shows that they count from 1.
local function check_end(xml, connector, indices)
    local sizes, reaches_size = connector.sizes, false
    if connector.owner.type and indices[1] then
        sizes = select(2, variables_of(connector, xml))
    end
    for dimension, index in ipairs(indices) do
        local size = sizes and sizes[dimension]
        if index < 1 or sizes and size == nil or size and index > size then
            local shape = sizes and describe(sizes) or "an array"
            local message = "'%s' is %s, counted from 1, and has no element [%s]"
            common.fail(xml, message, connector.name, shape, table.concat(indices, ","))
        end
        reaches_size = reaches_size or index == size
    end
    return reaches_size
end

---@param feeds baton.SspFeed[]
function routes.check_indices(feeds)
    local first, is_certain = nil, false
    for _, feed in ipairs(feeds) do
        is_certain = check_end(feed.xml, feed.from, feed.from_indices) or is_certain
        is_certain = check_end(feed.xml, feed.to, feed.to_indices) or is_certain
        first = first or (feed.from_indices[1] or feed.to_indices[1]) and feed.xml
    end
    if first and not is_certain then
        common.warn(first, "SSP does not say where indices start; these are counted from 1")
    end
end

return routes
