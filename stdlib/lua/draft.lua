-- The draft that this script is building, and when it is handed over to the run.
-- Statements collect here until `run`, `step` or the script's end makes one transaction of them.
local core = require "baton.core"
local overrides = require "baton.overrides"

---@class baton.Name
---@field model string?
---@field variable string?
---@field at baton.SourceLocation?

---Postfix terms, each {what, at, ...}; draft_reader.c reads them.
---@class baton.Expression
---@field text string
---@field at baton.SourceLocation?

---@class baton.RunOptions
---@field start number?
---@field stop number? The end; `math.huge` for none.
---@field step number?
---@field least_step number? With most_step, the range of a variable step, whose first is `step`.
---@field most_step number?
---@field realtime number? The speed against the wall clock, unless the run has one.
---@field algorithm string?
---@field horizon number? How far later runs may go; models are told this as their stop time.
---@field tolerance number? What the FMUs and solvers that start from now on are given.
---@field pause number? Return at this time, with the run still open.

---@class baton.draft
---@field pending table The statements as its items, and the run's settings as its fields.
---@field models table<string, table> The `model` and `external model` statements, by name.
---@field variables table<string, table> What baton.variables knows of each.
---@field is_interactive boolean? As at the prompt: all live names are in scope; there is no end.
---@field is_whole boolean? It restates the whole system, as a watched file does.
---@field is_loading boolean? Inside `load`, where `run` only states the times.
---@field interruption {steps: integer, is_in_lua: boolean?}? To be made as it once was by hand.
---@field wish table? How a remote prompt's entry asks the run to go on.
---@field files table<string, boolean> The paths, from the root, of what it has loaded.
local draft = { pending = {}, models = {}, variables = {}, files = {} }

---Raised by a `run` after which nothing more of the script is wanted.
draft.ENOUGH = setmetatable({}, { __name = "enough" })

local has_submitted, has_started, has_advanced = false, false, false
local horizon, has_reached_end = nil, false

---@return boolean
local function is_started()
    has_started = has_started or core.stage() == "started"
    return has_started
end

---Ends the master's part: the script goes on with its models by itself.
function draft.let_go()
    core.let_go()
    draft.discard()
    has_submitted, has_started, has_reached_end = false, false, false
end

---Whether live names can be used without `external`.
---@return boolean
function draft.sees_all()
    return has_submitted or draft.is_interactive or core.stage() == "staged"
end

---Whether a value can go straight to the run, as nothing is waiting to be committed before it.
---@return boolean
function draft.is_direct()
    local role = core.role()
    return (role == "main" or role == "hook")
        and next(draft.pending) == nil
        and draft.sees_all()
        and is_started()
end

---@param statement table
---@return table statement
function draft.add(statement)
    draft.pending[#draft.pending + 1] = statement
    return statement
end

---@param at baton.SourceLocation?
---@param value baton.Value
---@return baton.Expression
function draft.constant(at, value)
    local text = math.type(value) == "float" and core.real_text(value) or tostring(value)
    return { text = text, at = at, { "constant", at, value } }
end

---Forgets what has not been handed over.
function draft.discard()
    draft.pending, draft.models, draft.variables = {}, {}, {}
end

---@param fields table
---@param depth integer
---@return table
function draft.copy(fields, depth)
    local twin = {}
    for key, value in pairs(fields) do
        twin[key] = depth > 0 and draft.copy(value, depth - 1) or value
    end
    return twin
end

---@return fun() restore Takes back what has been stated since, unless it was handed over.
function draft.checkpoint()
    local live, pending = draft.pending, draft.copy(draft.pending, 0)
    local models, variables = draft.copy(draft.models, 0), draft.copy(draft.variables, 1)
    return function()
        if draft.pending == live then
            draft.pending, draft.models, draft.variables = pending, models, variables
        else
            draft.discard()
        end
    end
end

---@return string
local function scope()
    if draft.is_whole and not has_submitted then
        return "whole"
    elseif draft.pending.scope then
        return draft.pending.scope
    elseif draft.sees_all() then
        return "continuation"
    end
    local declares = false
    for _, statement in ipairs(draft.pending) do
        if statement.kind == "external model" or statement.kind == "drop" then
            return "change"
        end
        declares = declares or statement.kind == "model"
    end
    return declares and "whole" or "change"
end

---What is pending, as the host takes it.
---@return table
function draft.complete()
    local complete, role = draft.copy(draft.pending, 0), core.role()
    complete.scope, complete.may_leave_out = scope(), draft.is_whole
    if draft.is_interactive and not is_started() then
        complete.horizon = complete.horizon or math.huge
    end
    if role == "main" or role == "check" or complete.scope == "whole" then
        overrides.apply_to_run(complete)
    end
    return complete
end

---What fails stays pending, so that it can be mended at the prompt.
---@param intent "stage"|"pretend"|"commit"
local function submit(intent)
    local complete = draft.complete()
    if intent ~= "stage" and not is_started() then
        overrides.check_all_used()
    end
    -- A rehearsal calls this script's hooks meanwhile, and they must not submit it again.
    local pending, models, variables = draft.pending, draft.models, draft.variables
    draft.discard()
    local ok, failure = xpcall(core.submit, core.locate_error, complete, intent)
    if not ok then
        draft.pending, draft.models, draft.variables = pending, models, variables
        error(failure, 0)
    end
    has_submitted, horizon = true, complete.horizon or horizon
end

---Hands over what is pending, without starting the run.
function draft.flush()
    if next(draft.pending) ~= nil then
        submit(is_started() and core.role() ~= "check" and "commit" or "stage")
    end
end

---@param steps integer?
---@param time number?
---@return string outcome
local function advance_until_interrupted(steps, time)
    local interruption = draft.interruption
    local allowed = interruption and math.max(interruption.steps - select(2, core.clock()), 0)
    -- An interruption in Lua came after the last step; any other, as the next was asked for.
    if not allowed or steps and steps + (interruption.is_in_lua and 1 or 0) <= allowed then
        return core.advance(steps, time)
    end
    local outcome = core.advance(allowed, time)
    if
        (outcome == "goal" or interruption.is_in_lua)
        and select(2, core.clock()) >= interruption.steps
    then
        core.fail(nil, "interrupted", "halt")
    end
    return outcome
end

---@param at baton.SourceLocation?
---@param wish table
---@return boolean
function draft.ask(at, wish)
    if draft.wish then
        core.fail(at, "on an attached run, an entry can step, run or pause only once, at its end")
    end
    draft.wish = wish
    return true
end

---@param at baton.SourceLocation?
---@param steps integer?
---@param time number?
---@return boolean can_go_on
local function advance(at, steps, time)
    local role = core.role()
    if role == "change" and draft.is_interactive then
        return draft.ask(at, { steps = steps, time = time })
    elseif role == "hook" or role == "change" then
        core.fail(at, "a " .. role .. " cannot step the run: that goes on by itself")
    end
    -- A script that goes on from its end may go as far as its horizon.
    if has_reached_end and horizon and not draft.pending.stop and horizon > core.clock() then
        draft.pending.stop = horizon
    end
    if next(draft.pending) ~= nil or not is_started() then
        draft.pending.run_at = draft.pending.run_at or at
        submit(role == "check" and "pretend" or "commit")
    end
    if role == "check" then
        error(draft.ENOUGH)
    end
    has_advanced, has_reached_end = true, false
    local outcome = advance_until_interrupted(steps, time)
    if outcome == "taken over" then
        error(draft.ENOUGH)
    end
    has_reached_end = outcome == "end"
    return outcome == "goal"
end

---@param at baton.SourceLocation?
---@param options baton.RunOptions
function draft.check_range(at, options)
    local least, most = options.least_step, options.most_step
    if (least or most) and not (least and most and least > 0 and most >= least) then
        core.fail(at, "a variable step needs a least size above 0, and a most that is no smaller")
    end
end

local SETTINGS = "start stop step least_step most_step horizon tolerance realtime algorithm"

---States the run's times, without running.
---@param at baton.SourceLocation?
---@param options baton.RunOptions
function draft.configure(at, options)
    draft.check_range(at, options)
    if options.realtime and options.realtime <= 0 then
        core.fail(at, "the speed against the wall clock must be greater than 0")
    end
    if options.tolerance and not (options.tolerance > 0 and options.tolerance < math.huge) then
        core.fail(core.narrow(at, "tolerance"), "the tolerance must be finite, and greater than 0")
    end
    for key in SETTINGS:gmatch "%S+" do
        local value = options[key]
        if value ~= value then
            core.fail(at, "the " .. key .. " of the run is not a number (nan)")
        elseif value then
            draft.pending[key], draft.pending.run_at = value, at
        end
    end
end

---@param at baton.SourceLocation?
---@param options baton.RunOptions
---@return boolean can_go_on False once the run has reached its end, or has been stopped.
function draft.run(at, options)
    local role = core.role()
    if role == "change" and draft.is_interactive and not draft.is_loading then
        -- Here `until` pauses, so that a twin is not ended by a slip of the hand.
        draft.configure(
            at,
            { step = options.step, algorithm = options.algorithm, tolerance = options.tolerance }
        )
        return advance(at, nil, options.pause or options.stop)
    end
    draft.configure(at, options)
    if draft.is_loading or role == "change" and scope() == "whole" then
        error(draft.ENOUGH)
    end
    return role == "change" or role == "hook" or advance(at, nil, options.pause)
end

---@param at baton.SourceLocation?
---@param count integer
---@return boolean can_go_on
function draft.step(at, count)
    if not math.tointeger(count) or count < 0 then
        core.fail(at, "the number of steps must be a whole number, 0 or more")
    end
    if draft.is_loading or draft.is_whole and core.role() == "change" then
        error(draft.ENOUGH)
    end
    return advance(at, math.tointeger(count))
end

---@return boolean
local function states_more_than_variables()
    for _, statement in ipairs(draft.pending) do
        if statement.kind ~= "variable" and statement.kind ~= "assign" then
            return true, statement.at
        end
    end
    return false
end

---A message handler.
---@param failure any
---@return any
function draft.locate_error(failure)
    return failure == draft.ENOUGH and failure or core.locate_error(failure)
end

---Runs a script's code as far as it is wanted.
---@param action function
---@return any result
function draft.follow(action)
    local ok, result = xpcall(action, draft.locate_error)
    if not ok and result ~= draft.ENOUGH then
        error(result, 0)
    end
    return ok and result or nil
end

---Called when the script has ended.
---@param is_last boolean No other file follows it on the command line.
function draft.finish(is_last)
    local role = core.role()
    local states_more, at = states_more_than_variables()
    if role == "change" then
        return is_last and submit("commit")
    elseif
        role == "check" and (is_started() or states_more and (is_last or draft.pending.scope))
    then
        submit("pretend")
    elseif not is_last then
        draft.flush()
    elseif has_advanced and states_more and not draft.is_interactive then
        core.warn(at, "this comes after the last `run`, so it has no effect")
    elseif
        not (has_advanced or draft.is_interactive) and (states_more or core.stage() == "staged")
    then
        advance(at)
    elseif not (has_advanced or draft.is_interactive) and role == "main" then
        overrides.check_all_used()
    end
end

return draft
