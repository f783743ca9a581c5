-- The functions of Maestro's `expand` plugins. They state a scenario of the program's own
-- instances, and lend those to the master.
local algorithm = require "baton.algorithm"
local core = require "baton.core"
local draft = require "baton.draft"
local faults = require "baton.faults"
local multi_model = require "baton.multi_model"
local nodes = require "baton.json_nodes"
local outputs = require "baton.outputs"
local runtime = require "baton.mabl_runtime"
local stages = require "baton.stages"
local statements = require "baton.statements"
local stepping = require "baton.stepping"

local plugins = {}

---@class baton.Expansion
---@field at baton.SourceLocation
---@field framework {text: string, at: baton.SourceLocation}?
---@field config {text: string, at: baton.SourceLocation}?
---@field names table<integer, string> The variables that its first argument was listed from.
---@field offers fun(): table What is in scope.

---@param given {text: string, at: baton.SourceLocation}?
---@return baton.Json?
local function read_configuration(given)
    local path = given and given.text:match "^%s*@file:%s*(.-)%s*$"
    if not path then
        return given and nodes.expect(nodes.read_text(given.at, given.text), "object")
    end
    local in_output, beside = outputs.folder .. path, statements.beside(given.at, path)
    path = core.exists(in_output) and in_output or core.exists(path) and path or beside
    return nodes.expect(core.read_json(core.read_source(given.at, path)), "object")
end

---@param call baton.Expansion
---@param list baton.Component[]
---@param is_for_run boolean
---@return baton.Instance[]
local function lend(call, list, is_for_run)
    local instances = {}
    for index = 1, #list do
        local wrapper = type(list[index]) == "table" and list[index]
        local component = wrapper and wrapper.inner or list[index]
        local facts = component:describe()
        if facts.stage ~= "new" and facts.stage ~= "ready" then
            core.fail(call.at, ("the instance '%s' is %s"):format(facts.name, facts.stage), "run")
        elseif facts.stage == "new" and is_for_run then
            core.warn(
                call.at,
                ("nothing has initialised '%s', so it starts from its defaults"):format(facts.name)
            )
        end
        instances[index] = {
            name = call.names[index] or facts.name,
            own_name = facts.name,
            at = call.at,
            type = facts.type,
            path = facts.path,
            component = component,
            wrapper = wrapper,
            has_stepped = wrapper and wrapper.steps > 0,
            is_ready = facts.stage == "ready",
        }
    end
    return instances
end

---@param call baton.Expansion
---@return baton.Json
local function read_framework(call)
    return read_configuration(call.framework)
        or core.fail(
            call.at,
            'a plugin needs the connections: add @FrameworkConfig("FMI2", "@file: mm.json");'
        )
end

local INITIALIZER_KEYS = [[parameters environmentParameters stabilisation fixedPointIteration
    absoluteTolerance relativeTolerance]]

---@param call baton.Expansion
---@param list baton.Component[]
---@param start number
---@param stop number
---@param has_stop boolean?
function plugins.initialize(call, list, start, stop, has_stop)
    local config = read_configuration(call.config) or {}
    nodes.check_keys(config, INITIALIZER_KEYS, core.warn)
    multi_model.read_for_plugin(
        read_framework(call),
        lend(call, list, false),
        { parameters = config }
    )
    draft.configure(
        call.at,
        { start = start, stop = has_stop == false and math.huge or stop, step = 1 }
    )
    draft.pending.maestro_tolerance = nodes.value(config, "relativeTolerance", "number")
    local complete = draft.complete()
    draft.discard()
    core.initialise(complete)
end

---Which are inherited is told by their being initialised.
---@param call baton.Expansion
---@param list baton.Component[]
---@param inherited baton.Component[]
---@param ... any
function plugins.initialize_transfer(call, list, inherited, ...)
    local all, is_listed = table.move(list, 1, #list, 1, {}), {}
    for _, component in ipairs(all) do
        is_listed[component] = true
    end
    for index = 1, #inherited do
        all[#all + 1] = not is_listed[inherited[index]] and inherited[index] or nil
    end
    plugins.initialize(call, all, ...)
end

---@param call baton.Expansion
---@param list baton.Component[]
---@param order "list"|"name" Of the columns.
---@return baton.Json framework
local function state_system(call, list, order)
    stages.commit()
    local framework, instances = read_framework(call), lend(call, list, true)
    multi_model.read_for_plugin(framework, instances, { order = order })
    for _, instance in ipairs(instances) do
        if instance.wrapper then
            faults.state(instance.wrapper.source, instance, instance.wrapper.id)
        end
    end
    return framework
end

---The master lets go of the instances however it ends.
---@param call baton.Expansion
---@param list baton.Component[]
---@param times baton.RunOptions
local function run(call, list, times)
    local path = outputs.next_path()
    local _ = path and core.redirect_results(path)
    local function update_wrappers()
        for index = 1, core.stage() == "started" and #list or 0 do
            local _ = type(list[index]) == "table" and list[index]:follow_master(core.clock())
        end
    end
    function stages.master_offers()
        update_wrappers()
        return call.offers()
    end
    local _ <close> = setmetatable({}, {
        __close = function()
            update_wrappers()
            draft.let_go()
        end,
    })
    draft.run(call.at, times)
end

local BUILDER_KEYS =
    [[stabilisation stabilisationLoopMaxIterations absoluteTolerance relativeTolerance
    variablesOfInterest simulationProgramDelay setGetDerivatives stepAlgorithm startTime endTime]]

---@param call baton.Expansion
---@return baton.Json config
local function state_builder_options(call)
    local config = read_configuration(call.config) or {}
    nodes.check_keys(config, BUILDER_KEYS, core.warn)
    if nodes.value(config, "stabilisation", "boolean") then
        local rounds = nodes.value(config, "stabilisationLoopMaxIterations", "number")
        stepping.stabilise(config.at, {
            rounds = rounds ~= 0 and rounds or nil,
            abstol = nodes.value(config, "absoluteTolerance", "number"),
            reltol = nodes.value(config, "relativeTolerance", "number") or 0,
        })
    end
    if nodes.value(config, "setGetDerivatives", "boolean") then
        core.warn(
            nodes.member(config, "setGetDerivatives").at,
            "derivatives are not passed on: each input is held through a step"
        )
    end
    draft.pending.realtime = nodes.value(config, "simulationProgramDelay", "boolean") and 1 or nil
    return config
end

---@param call baton.Expansion
---@param list baton.Component[]
---@param step number
---@param start number
---@param stop number
---@param has_stop boolean?
function plugins.fixedStepSize(call, list, step, start, stop, has_stop)
    state_system(call, list, "list")
    state_builder_options(call)
    run(call, list, { start = start, stop = has_stop == false and math.huge or stop, step = step })
end

plugins.fixedStepSizeTransfer = plugins.fixedStepSize

---@param call baton.Expansion
---@param list baton.Component[]
---@param start number
---@param stop number
---@param has_stop boolean?
function plugins.variableStepSize(call, list, _, start, stop, has_stop)
    local framework = state_system(call, list, "list")
    local rules = nodes.member(state_builder_options(call), "stepAlgorithm")
        or nodes.member(framework, "algorithm")
    algorithm.state(
        rules or core.fail(call.at, "a variable step needs a stepAlgorithm in its @Config")
    )
    run(call, list, { start = start, stop = has_stop == false and math.huge or stop })
end

---It goes on while time <= stop - step, which rounds otherwise than time + step <= stop.
---@param call baton.Expansion
---@param list baton.Component[]
---@param step number
---@param start number
---@param stop number
function plugins.fixedStep(call, list, step, start, stop)
    local last = start
    while last <= stop - step and last + step > last and stop < math.huge do
        last = last + step
    end
    stop = last + step <= stop and stop < math.huge and stop - step * 1e-6 or math.max(last, stop)
    state_system(call, list, "name")
    run(call, list, { start = start, stop = stop, step = step })
end

for name, is_on in pairs { enableDebugLogging = true, disableDebugLogging = false } do
    plugins[name] = function(call, component, categories, count)
        if component:setDebugLogging(is_on, count, categories) > 2 then
            core.fail(
                call.at,
                ("'%s' refused those log categories"):format(component:describe().name),
                "run"
            )
        end
    end
end

---@param value number
---@return boolean
local function is_one(value)
    return value == 1
end

for name, convert in pairs {
    Boolean2Real = runtime.as_real,
    Boolean2Integer = runtime.as_int,
    Integer2Boolean = is_one,
    Real2Boolean = is_one,
} do
    plugins["convert" .. name] = function(_, from, to)
        to.value = convert(from)
    end
end

return plugins
