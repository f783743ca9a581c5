-- Lua functions that the step loop calls. What one states is committed as soon as it returns.
local core = require "baton.core"
local draft = require "baton.draft"

---@class baton.Hook
---@field package number integer
local Hook = {}
Hook.__index = Hook

function Hook:__tostring()
    return "hook " .. self.number
end

local hooks = {}

---@type table<integer, {action: fun(time: number), is_once: boolean}>
local waiting = {}
local count = 0

---It will not be called again.
function Hook:cancel()
    waiting[self.number] = nil
end

---@param at baton.SourceLocation?
---@param action fun(time: number)
---@param condition baton.Expression?
---@param time number?
---@return baton.Hook
function hooks.add(at, action, condition, time)
    count = count + 1
    waiting[count] = { action = action, is_once = time ~= nil }
    draft.add { kind = "hook", at = at, number = count, condition = condition, time = time }
    return setmetatable({ number = count }, Hook)
end

---@param at baton.SourceLocation?
---@param action fun(notice: baton.Notice)
---@return baton.Hook
function hooks.add_notice(at, action)
    local hook = hooks.add(at, action)
    draft.pending[#draft.pending].is_notice = true
    return hook
end

---@class baton.Notice
---@field out_of_sync boolean
---@field lag number Seconds.
---@field cause string? While it is out of sync.

---Called by the host. What the hook states is not committed.
---@param number integer
---@param notice baton.Notice
function hooks.notify(number, notice)
    local _ <close> = setmetatable({}, { __close = draft.checkpoint() })
    if waiting[number] then
        waiting[number].action(notice)
    end
end

-- What a hook that failed had stated must not go out with the next commit.
local discards = setmetatable({}, {
    __close = function(_, failure)
        if failure ~= nil then
            draft.discard()
        end
    end,
})

---Called by the host.
---@param number integer
---@return boolean is_spent
function hooks.call(number)
    local hook = waiting[number]
    if hook then
        local _ <close> = discards
        if hook.is_once then
            waiting[number] = nil
        end
        hook.action((core.clock()))
        draft.flush()
    end
    return waiting[number] == nil
end

return hooks
