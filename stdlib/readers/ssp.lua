-- States an SSP 1.0 or 2.0 system as a scenario. Nested systems are flattened.
local common = require "baton.ssp_common"
local connectors = require "baton.ssp_connectors"
local core = require "baton.core"
local draft = require "baton.draft"
local lone_model = require "baton.lone_model"
local overrides = require "baton.overrides"
local routes = require "baton.ssp_routes"
local structural = require "baton.structural"
local statements = require "baton.statements"
local structure = require "baton.ssp_structure"
local transformations = require "baton.ssp_transformations"

local ssp = {}

local SOLVERS = { ModelExchange = "arkode", CoSimulation = "own", any = false }

---@param name string
---@param at baton.SourceLocation?
---@param value baton.Value
---@return baton.Parameter
local function parameter(name, at, value)
    return { { variable = name, at = at }, draft.constant(at, value) }
end

---@param component baton.SspElement
---@param variable baton.Variable
---@param xml baton.Xml
---@param value baton.Value
local function give(component, variable, xml, value)
    if variable.items and not variable.items[value] then -- OMSimulator writes an item's number
        value = tonumber(value) or value
    end
    table.insert(component.values, parameter(variable.name, xml.at, value))
end

---Names may have points in them, so several things may be called the same. All count.
---@param element baton.SspElement
---@param name string Within the element, with a point after each level.
---@param found {owner: baton.SspElement, name: string}[]
---@return {owner: baton.SspElement, name: string}[] found
local function find_targets(element, name, found)
    if element.type and connectors.variables(element, name)[1] then
        found[#found + 1] = { owner = element, name = name }
    elseif not element.type and element.connectors[name] then
        found[#found + 1] = element.connectors[name].entry or element.connectors[name]
    end
    for point in name:gmatch "()%." do
        local child = element.children[name:sub(1, point - 1)]
        local _ = child and find_targets(child, name:sub(point + 1), found)
    end
    return found
end

---@param target {owner: baton.SspElement, name: string}
---@return boolean
local function is_structural(target)
    return (core.variable(target.owner.type, target.name) or {}).is_structural == true
end

---@param target baton.Connector|{owner: baton.SspElement, name: string}
---@param bound baton.BoundValue
---@param is_early boolean
local function bind_target(target, bound, is_early)
    if not target.owner.type then
        target.bound = bound
    elseif is_structural(target) == is_early then
        for _, given in ipairs(routes.bind(target.owner, target.name, bound)) do
            give(target.owner, given.variable, bound.xml, given.value)
        end
    end
end

---@param whole baton.SspWhole
---@param is_early boolean Of the components' variables, only the structural ones; or the rest.
local function bind(whole, is_early)
    for _, binding in ipairs(whole.bindings) do
        local bound, label = binding.bound, binding.element.label
        local targets = find_targets(binding.element, bound.name, {})
        for _, target in ipairs(bound.is_unmapped and {} or targets) do
            bind_target(target, bound, is_early)
        end
        if not is_early and bound.is_unmapped and targets[1] then
            common.warn(bound.xml, "the mapping does not name '%s', so it is left out", bound.name)
        elseif not is_early and not bound.is_unmapped and not targets[1] then
            local message = "nothing in '%s' is called '%s', so this is left out"
            common.warn(bound.xml, message, label, bound.name)
        end
    end
end

---@param route baton.SspRoute
---@return baton.Xml connection The last on its way.
local function blamed(route)
    return route.way[#route.way].xml
end

---A parameter is given its value once, so that must be known before the first step.
---@param route baton.SspRoute
local function check_calculated(route)
    local source, name = route.source_variable, route.variable.name
    if route.variable.is_structural then
        common.fail(blamed(route), "'%s' is structural, so only a constant can feed it", name)
    elseif source.causality ~= "calculatedParameter" and source.variability ~= "fixed" then
        local message = "'%s' may change as the model runs, so it cannot feed the parameter '%s'"
        common.fail(blamed(route), message, source.name, name)
    end
end

---Gives a value that is known by now. It outranks the bindings of the variable that it feeds.
---@param route baton.SspRoute
---@return boolean is_settled
local function settle(route)
    local source, component = route.source_variable, route.sink.owner
    if source and route.variable.causality == "input" then
        return false
    elseif source and source.variability == "constant" and source.start ~= nil then
        route.value = transformations.apply(source.start, route.way)
    elseif source then
        check_calculated(route)
        for index = #component.values, 1, -1 do
            if component.values[index][1].variable == route.variable.name then
                table.remove(component.values, index)
            end
        end
        return false
    end
    if route.value ~= nil then
        give(component, route.variable, blamed(route), route.value)
    end
    return true
end

---@param whole baton.SspWhole
---@param is_early boolean
---@return baton.SspRoute[] open Those whose values come from a model.
local function follow_connections(whole, is_early)
    local open = {}
    for _, feed in ipairs(whole.feeds) do
        local sink = feed.to
        if sink.owner.type and feed == sink.feeds[1] and is_structural(sink) == is_early then
            for _, route in ipairs(routes.to(sink)) do
                open[#open + 1] = not settle(route) and route or nil
            end
        end
    end
    return open
end

---Of two with the same path, the second has its columns under its name in scripts.
---@param components baton.SspElement[]
local function name_models(components)
    local taken, labels = {}, {}
    for _, component in ipairs(components) do
        local name = component.label:gsub("[^%w_]", "_"):gsub("^%d", "_%0")
        while draft.models[name] or taken[name] do
            name = name .. "_"
        end
        component.model, taken[name] = name, true
        component.label = labels[component.label] and name or component.label
        labels[component.label] = true
    end
end

---Structural parameters decide which variables there are, also those that come by --set.
---@param component baton.SspElement
local function apply_structural(component)
    local given = table.move(component.values, 1, #component.values, 1, {})
    for _, set in ipairs(overrides.for_model(component.model, component.label, component.type)) do
        given[#given + 1] = parameter(set.variable, set.at, set.value)
    end
    component.type, component.arrays = structural.apply(component.type, component.path, given), nil
end

---The FMU keeps its own clocks, which is as described only if their intervals are constant.
---@param component baton.SspElement
local function check_clocks(component)
    for _, xml in ipairs(common.children(component.xml, "Connectors", "Connector", "Clock")) do
        local given = xml.attributes
        local has_interval = given.intervalDecimal or given.intervalCounter
        if has_interval and given.intervalVariability ~= "constant" then
            common.warn(xml, "this interval is not given to the FMU, which ticks at its own")
        end
    end
end

---@param component baton.SspElement
local function state_model(component)
    local xml = component.xml
    local implementation = common.optional(xml, "implementation") or "any"
    if SOLVERS[implementation] == nil then
        local message = "the implementation is CoSimulation, ModelExchange or any, not '%s'"
        common.fail(xml, message, implementation)
    elseif SOLVERS[implementation] then
        table.insert(component.values, parameter("baton.solver", xml.at, SOLVERS[implementation]))
    end
    check_clocks(component)
    statements.model(xml.at, { model = component.model, at = xml.at }, {
        path = component.path,
        type = component.type,
        label = component.label,
        parameters = component.values,
    })
end

---@param route baton.SspRoute
local function state_link(route)
    local at, source = blamed(route).at, route.source_variable
    local from = { model = route.source.owner.model, variable = source.name, at = at }
    local to = { model = route.sink.owner.model, variable = route.variable.name, at = at }
    local scale = route.is_stated and transformations.scale(source.type, route.way) or nil
    statements.connect(at, from, to, scale)
end

---Taking OMSimulator's step would change the rows of systems that already run without it.
---@param system baton.Xml
---@param step number?
local function mention_other_step(system, step)
    local note = common.child(system, "Annotations", "Annotation", "Annotations")
        or common.child(system, "Annotations", "Annotation")
    local master = common.child(note or system, "SimulationInformation", "FixedStepMaster")
    local size = master and tonumber(master.attributes.stepSize or "")
    if size and size ~= step and not core.overrides().step and not draft.is_loading then
        local message = "the step is %s; for OMSimulator's, give --step %s"
        common.warn(master, message, core.real_text(step), core.real_text(size))
    end
end

---The standard has no step. It is the OSP annotation's, or the least that a model suggests.
---@param whole baton.SspWhole
local function state_experiment(whole)
    local experiment = common.child(whole.document, "DefaultExperiment")
    local times = {
        start = common.number(experiment, "startTime"),
        stop = common.number(experiment, "stopTime"),
    }
    for _, component in ipairs(whole.components) do
        local step = core.default_experiment(component.type).step
        times.step = step and step > 0 and math.min(step, times.step or step) or times.step
    end
    for _, note in ipairs(common.child(experiment, "Annotations") or {}) do
        local algorithm = common.child(note, "Algorithm", "FixedStepAlgorithm")
        times.step = common.number(algorithm, "baseStepSize") or times.step
    end
    lone_model.configure(times)
    mention_other_step(common.child(whole.document, "System"), times.step)
end

---@param at baton.SourceLocation?
---@param path string Of a package or a description.
function ssp.read(at, path)
    local whole = structure.read(at, path)
    name_models(whole.components)
    bind(whole, true)
    follow_connections(whole, true)
    for _, component in ipairs(whole.components) do
        apply_structural(component)
    end
    routes.check_indices(whole.feeds)
    bind(whole, false)
    local links = follow_connections(whole, false)
    for _, component in ipairs(whole.components) do
        state_model(component)
    end
    for _, route in ipairs(links) do
        state_link(route)
    end
    state_experiment(whole)
end

return ssp
