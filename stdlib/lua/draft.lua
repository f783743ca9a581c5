-- The draft that this script is building, and when it is handed over to the run.
-- Statements collect here until `run`, `step` or the script's end makes one transaction of them.
local core = require "baton.core"
local overrides = require "baton.overrides"

---@class baton.Name
---@field model string?
---@field variable string?
---@field at baton.Place?

---Postfix terms, each {what, at, ...}; draft_reader.c reads them.
---@class baton.Expression
---@field text string
---@field at baton.Place?

---@class baton.RunOptions
---@field start number?
---@field stop number? The end; `math.huge` for none.
---@field step number?
---@field algorithm "jacobi"|"gauss-seidel"|nil
---@field horizon number? How far later runs may go; models are told this as their stop time.
---@field pause number? Return at this time, with the run still open.

---@class baton.draft
---@field pending table The statements as its items, and the run's settings as its fields.
---@field models table<string, table> The `model` and `external model` statements, by name.
---@field variables table<string, table> What baton.variables knows of each.
---@field is_interactive boolean As at the prompt: every live name is in scope, and `until` pauses.
local draft = { pending = {}, models = {}, variables = {}, is_interactive = false }

local has_submitted, has_started, has_advanced = false, false, false

---@return boolean
local function is_started()
    has_started = has_started or core.stage() == "started"
    return has_started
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

---@param at baton.Place?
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

---@return string
local function scope()
    if draft.pending.scope then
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

---@param intent "stage"|"pretend"|"commit"
local function submit(intent)
    local pending = draft.pending
    pending.scope = scope()
    local role = core.role()
    if role == "main" or role == "check" or pending.scope == "whole" then
        overrides.apply_to_run(pending)
    end
    if intent ~= "stage" and not is_started() then
        overrides.check_all_used()
    end
    draft.discard()
    core.submit(pending, intent)
    has_submitted = true
end

---Hands over what is pending, without starting the run.
function draft.flush()
    if next(draft.pending) ~= nil then
        submit(is_started() and core.role() ~= "check" and "commit" or "stage")
    end
end

---@param at baton.Place?
---@param steps integer?
---@param time number?
---@return boolean can_go_on
local function advance(at, steps, time)
    local role = core.role()
    if role == "hook" or role == "change" then
        core.fail(at, "a " .. role .. " cannot step the run: that goes on by itself")
    end
    if next(draft.pending) ~= nil or not is_started() then
        draft.pending.run_at = draft.pending.run_at or at
        submit(role == "check" and "pretend" or "commit")
    end
    if role == "check" then
        core.fail(nil, "checked", "halt")
    end
    has_advanced = true
    return core.advance(steps, time) == "goal"
end

---States the run's times, without running.
---@param at baton.Place?
---@param options baton.RunOptions
function draft.configure(at, options)
    for _, key in ipairs { "start", "stop", "step", "horizon", "algorithm" } do
        local value = options[key]
        if value ~= value then
            core.fail(at, "the " .. key .. " of the run is not a number (nan)")
        elseif value then
            draft.pending[key], draft.pending.run_at = value, at
        end
    end
end

---@param at baton.Place?
---@param options baton.RunOptions
---@return boolean can_go_on False once the run has reached its end, or has been stopped.
function draft.run(at, options)
    local role, pause = core.role(), options.pause
    draft.configure(at, options)
    if role == "change" or role == "hook" then
        return true
    elseif draft.is_interactive and options.stop then
        pause, draft.pending.stop = options.stop, nil
    end
    return advance(at, nil, pause)
end

---@param at baton.Place?
---@param count integer
---@return boolean can_go_on
function draft.step(at, count)
    if not math.tointeger(count) or count < 0 then
        core.fail(at, "the number of steps must be a whole number, 0 or more")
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

---Called by the host when the script has ended.
---@param is_last boolean No other file follows it on the command line.
---@param result any What it returned. A file that only returns a table is a module or a model.
function draft.finish(is_last, result)
    local role = core.role()
    local states_more, at = states_more_than_variables()
    if type(result) == "table" and next(draft.pending) == nil and role == "change" then
        return
    elseif role == "change" then
        submit("commit")
    elseif
        role == "check" and (is_started() or states_more and (is_last or draft.pending.scope))
    then
        submit("pretend")
    elseif not is_last then
        draft.flush()
    elseif has_advanced and states_more then
        core.warn(at, "this comes after the last `run`, so it has no effect")
    elseif not has_advanced and (states_more or core.stage() == "staged") then
        advance(at)
    end
end

return draft
