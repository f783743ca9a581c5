-- MaBL's VariableStep module, which is the master's choice of step, and its DerivativeEstimator.
local algorithm = require "baton.algorithm"
local core = require "baton.core"
local nodes = require "baton.json_nodes"
local runtime = require "baton.mabl_runtime"

local modules = {}
local fail = runtime.fail

---@class baton.VariableStepConfig
---@field rules table From algorithm.read.
---@field control baton.StepControl
---@field instances baton.Component[]
---@field index_of table<string, integer> Of each port's value.
---@field stop number
---@field time number?
---@field values table?
---@field derivatives table?
---@field verdict {is_shortened: boolean, step: number}?

local VariableStep = {}
VariableStep.__index = VariableStep

---@param instances baton.Component[]
---@return baton.VariableStepConfig
function VariableStep:setFMUs(_, instances)
    local control = require "baton.step_control"(self.rules)
    return {
        rules = self.rules,
        control = control,
        instances = instances,
        index_of = {},
        stop = math.huge,
    }
end

---@param config baton.VariableStepConfig
---@param names string[]
function VariableStep.initializePortNames(_, config, names)
    for index = 1, #names do
        config.index_of[names[index]] = index
    end
end

---@param config baton.VariableStepConfig
---@param time number
function VariableStep.setEndTime(_, config, time)
    config.stop = time
end

---@param config baton.VariableStepConfig
---@param time number
---@param values table
function VariableStep.addDataPoint(_, config, time, values)
    config.time, config.values, config.derivatives = time, runtime.flatten(values), nil
end

---@param config baton.VariableStepConfig
---@param time number
---@param derivatives number[][]
function VariableStep.addDerivatives(_, config, time, derivatives)
    if time ~= config.time then
        fail "addDerivatives must follow addDataPoint, with the same time"
    elseif #derivatives ~= #config.values then
        fail(
            "there are derivatives for %d values, and the data point has %d",
            #derivatives,
            #config.values
        )
    end
    config.derivatives = derivatives
end

---@param config baton.VariableStepConfig
---@param values table
---@param derivatives table?
local function give_signals(config, values, derivatives)
    for number, constraint in ipairs(config.rules) do
        local most, least = -math.huge, math.huge
        for place, signal in ipairs(constraint.signals) do
            local index = config.index_of[signal.full_name]
            if not index or values[index] == nil then
                fail("a constraint is on %s, and no value is given for that port", signal.full_name)
            end
            local value, known =
                runtime.as_real(values[index]), derivatives and derivatives[index] or {}
            most, least = math.max(most, value), math.min(least, value)
            if place <= 2 then
                config.control:set(number, place, value, rawget(known, 1), rawget(known, 2))
            else
                config.control:set(number, 1, most)
                config.control:set(number, 2, least)
            end
        end
    end
end

---@param config baton.VariableStepConfig
---@return number
function VariableStep.getStepSize(_, config)
    give_signals(config, config.values or fail "call addDataPoint first", config.derivatives)
    local allowed = math.huge
    for _, constraint in ipairs(config.rules) do
        for index = 1, constraint.limit == "fmumaxstepsize" and #config.instances or 0 do
            allowed = math.min(allowed, config.instances[index]:longest_step())
        end
    end
    return config.control:choose(config.time, config.stop, allowed)
end

---@param config baton.VariableStepConfig
---@param can_roll_back boolean
---@param values table
---@return boolean
function VariableStep.isStepValid(_, config, _, can_roll_back, values)
    give_signals(config, runtime.flatten(values))
    local is_valid, is_shortened, step = config.control:judge(can_roll_back)
    config.verdict = { is_shortened = is_shortened, step = step }
    return is_valid
end

---@param config baton.VariableStepConfig
---@return boolean
function VariableStep.hasReducedStepsize(_, config)
    return (config.verdict or fail "call isStepValid first").is_shortened
end

---@param config baton.VariableStepConfig
---@return number
function VariableStep.getReducedStepSize(_, config)
    return (config.verdict or fail "call isStepValid first").step
end

---@param text string The algorithm as JSON, perhaps with its quotes still escaped.
---@return table
function modules.VariableStep(text)
    local at = core.caller()
    if type(text) ~= "string" then
        core.fail(at, 'write load("VariableStep", algorithm), with the algorithm as JSON')
    end
    local escapes = { n = "\n", r = "\r", t = "\t", ['"'] = '"', ["\\"] = "\\" }
    local json = text:find '^[^"]*\\"' and text:gsub("\\(.)", escapes) or text
    local rules = algorithm.read(nodes.read_text(at, json))
    if not rules.most_step then
        core.fail(at, "VariableStep needs an algorithm of the type var-step")
    end
    return setmetatable({ rules = rules }, VariableStep)
end

---A value and its two derivatives, as the items 0 to 2.
---@alias baton.Estimate {[integer]: number, step: number, before: baton.Estimate?}

---From the parabola through the last three points, or the line through two.
---@param point baton.Estimate With the derivatives that are provided.
---@param order integer
local function estimate(point, order)
    local before = point.before
    local secant = before and (point[0] - before[0]) / point.step or 0.0
    local bend = 0.0
    if point[1] then
        bend = before and (point[1] - before[1]) / point.step / 2 or 0.0
    elseif order > 1 and before and before.before then
        bend = (secant - (before[0] - before.before[0]) / before.step) / (point.step + before.step)
    end
    point[1], point[2] = point[1] or secant + bend * point.step, point[2] or 2 * bend
    if before and before.before and before.before.before then
        before.before.before.before = nil
    end
end

---@param indices integer[]
---@param orders integer[]
---@param provided integer[]
---@return table
local function create_estimator(_, indices, orders, provided)
    local estimator, latest = {}, {}
    for place = 1, #indices do
        if orders[place] < 1 or orders[place] > 2 or provided[place] < 0 or provided[place] > 2 then
            fail "derivatives are of the order 1 or 2"
        end
    end
    local function publish(place, derivatives)
        for order = provided[place] + 1, orders[place] do
            derivatives[indices[place] + 1][order] = latest[place] and latest[place][order] or 0.0
        end
    end
    function estimator.estimate(_, step, values, derivatives)
        for place = 1, #indices do
            local point = { [0] = values[indices[place] + 1], step = step, before = latest[place] }
            latest[place] =
                table.move(derivatives[indices[place] + 1], 1, provided[place], 1, point)
            estimate(point, orders[place])
            publish(place, derivatives)
        end
        return true
    end
    function estimator.rollback(_, derivatives)
        for place = 1, #indices do
            latest[place] = latest[place] and latest[place].before
            publish(place, derivatives)
        end
        return true
    end
    return estimator
end

---@return table
function modules.DerivativeEstimator()
    return { create = create_estimator }
end

return modules
