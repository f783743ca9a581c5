-- Interprets a file of any kind.
local core = require "baton.core"
local draft = require "baton.draft"
local mabl = require "baton.mabl"

local files = {}

---@type table<string, boolean>
local loading = {}

---@param path string
---@return string
local function extension(path)
    return (path:match "%.([^./]*)$" or ""):lower()
end

---A Lua file that only returns a table is a module or a model.
---@param path string
---@param sources baton.Source[] Several only for multi-models; none for a model or an SSP system.
---@return boolean is_script
local function state(path, sources)
    local result = draft.follow(function()
        if extension(path) == "ssp" or extension(path) == "ssd" then
            return require("baton.ssp").read(nil, path)
        elseif #sources == 0 then
            return {}
        elseif extension(path) == "json" then
            return require("baton.multi_model").read(table.unpack(sources))
        elseif extension(path) == "mabl" then
            return mabl.file(sources[1])
        end
        local chunk, failure = core.load_lua(sources[1])
        return (chunk or error(failure))()
    end)
    return type(result) ~= "table"
        or #sources > 0 and not draft.is_interactive and next(draft.pending) ~= nil
end

---Called by the host.
---@param is_last boolean No other file follows it on the command line.
---@param is_whole boolean It is a watched file, which restates the whole system.
---@param path string
---@param ... baton.Source
function files.interpret(is_last, is_whole, path, ...)
    draft.is_whole, is_last = is_whole, is_last and not draft.is_loading
    local form = extension(path) == "mabl" and mabl.form(...)
    if form == "plain" or form == "bare" and is_last and core.role() == "check" then
        return require("baton.stages").run_first(...)
    elseif form == "modules" then
        return
    end
    if not state(path, { ... }) then
        if core.role() == "change" and not is_whole then
            return
        end
        require("baton.lone_model").read(path)
    end
    draft.finish(is_last)
end

---@param at baton.SourceLocation?
---@param path string
function files.load(at, path)
    local kind = extension(path)
    local is_text = kind == "mabl" or kind == "lua" or kind == "json"
    local sources = { is_text and core.read_source(at, path) or nil }
    if kind == "json" then
        draft.flush()
    end
    local was_loading = draft.is_loading
    if loading[core.absolute(path)] then
        core.fail(at, ("%s loads itself"):format(path))
    end
    loading[core.absolute(path)], draft.files[core.absolute(path)], draft.is_loading =
        true, true, true
    local _ <close> = setmetatable({}, {
        __close = function()
            loading[core.absolute(path)], draft.is_loading = nil, was_loading
        end,
    })
    if not state(path, sources) then
        require("baton.lone_model").read(path)
    end
    if kind == "json" then
        draft.flush()
    end
end

return files
