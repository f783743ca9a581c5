-- What an entry at the prompt means: a command, Lua or MaBL. The same for a local prompt, an
-- attached one, and the replay of either.
local commands = require "baton.prompt_commands"
local core = require "baton.core"
local draft = require "baton.draft"
local handles = require "baton.handles"
local mabl = require "baton.mabl"
local runtime = require "baton.mabl_runtime"
local statements = require "baton.statements"
local transcript = require "baton.transcript"

local prompt = {}
local count = 0

---@class baton.Entry
---@field text string
---@field source baton.Source
---@field language "command"|"lua"|"mabl"
---@field code string? As Lua statements.
---@field action function?
---@field failure any Why it does not compile.
---@field is_unfinished boolean?
---@field is_query boolean? It only shows a value.

---@param ... any
local function show(...)
    local values = table.pack(...)
    for index = 1, values.n do
        values[index] = runtime.text(values[index])
    end
    core.write(table.concat(values, "\t") .. "\n")
end

---Called by the host, once.
---@param folder string That paths are relative to; empty, or ending with a slash.
function prompt.open(folder)
    commands.folder, draft.is_interactive = folder, true
    _G.baton, _G.print = require "baton", show
    handles.make_global()
    _G.io.write = function(...) -- luacheck: ignore
        core.write(table.concat { ... })
    end
end

-- Alone, these would be Lua expressions.
local MABL_WORDS = { run = true, step = true, time = true, steps = true }

---@param text string
---@return boolean
local function looks_like_mabl(text)
    local word, rest = text:match "^%s*([%a_]+)(.*)"
    return text:find "^%s*[/{@]" ~= nil
        or text:find "[;{]%s*$" ~= nil
        or word and (commands.MABL_KEYWORDS[word] and rest:find "^%s+[%w_]" ~= nil)
        or text:find "&&" ~= nil
end

---A local would be gone by the next entry, so it is made a global.
---@param entry baton.Entry
local function read_as_lua(entry)
    local text = entry.text:gsub("^(%s*)local(%s+function)", "%1     %2")
    text = text:gsub("^(%s*)local(%s+[%w_][%w_,%s]*=)", "%1     %2")
    -- A variable to be closed prevents a tail call, which would lose the entry's place.
    local expression = core.load_lua(entry.source, "local __ <close>; return " .. text)
    local statement, failure = core.load_lua(entry.source, text)
    entry.action, entry.failure = expression or statement, failure
    entry.is_query = expression and not text:find "[({\"']"
    entry.code = (statement and "" or "_ = ") .. text:gsub("^%s+", "")
    entry.is_unfinished = not entry.action and tostring(failure):find "<eof>$" ~= nil
    entry.language = "lua"
end

---@param text string
---@return baton.Entry
local function read(text)
    local entry = { text = text, source = core.source(("[%d]"):format(count + 1), text) }
    statements.folders[entry.source] = commands.folder
    entry.action, entry.is_query = commands.find(text, entry.source)
    if entry.action then
        entry.language = "command"
        return entry
    end
    read_as_lua(entry)
    local word, model = text:match "^%s*(%a+)%s*;?%s*$", text:match "^%s*([%w_]+)%.[%w_]+[.[]"
    -- After a value for a model, // starts a comment, and is not Lua's division.
    model = model or text:match "^%s*([%w_]+)%.[%w_]+%s*=.*//"
    if
        entry.action
        and not (MABL_WORDS[word] and rawget(_G, word) == nil or handles.type_of(model))
    then
        return entry
    end
    local chunk, failure, is_unfinished = mabl.compile(entry.source, true)
    -- `x =` is unfinished in both; `if x then` is unfinished Lua, and wrong as MaBL.
    entry.is_unfinished = not chunk and (entry.is_unfinished or is_unfinished)
    if chunk or not entry.action and looks_like_mabl(text) then
        entry.language, entry.failure = "mabl", failure
        entry.is_query = not text:find "[=(]"
            and not text:find "%w%s+%w"
            and not (word == "run" or word == "step")
            and not text:find "%+%+"
            and not text:find "%-%-"
        entry.action = chunk and function()
            chunk(entry.source)
        end
    end
    return entry
end

---Called by the host.
---@param text string
---@return "unfinished"|"passing"|"lasting" kind A passing one leaves nothing for a replay.
function prompt.classify(text)
    local entry = read(text)
    return entry.is_unfinished and "unfinished"
        or (entry.is_query or not entry.action) and "passing"
        or "lasting"
end

---@param entry baton.Entry
local function perform(entry)
    local results = table.pack((entry.action or error(entry.failure, 0))())
    if results.n > 0 then
        show(table.unpack(results, 1, results.n))
    end
    if core.role() == "change" then
        draft.flush()
    elseif next(draft.pending) ~= nil then
        core.submit(draft.complete(), "check")
    end
end

---@return integer
local function steps_taken()
    return core.role() == "main" and select(2, core.clock()) or 0
end

---What is needed if the entry that is being evaluated fails.
---@type {entry: baton.Entry, restore: fun(), steps: integer, was_started: boolean}?
local current

---Called by the host.
---@param text string
---@param steps integer? In a replay: where it was interrupted.
---@param is_in_lua boolean?
---@return table? wish
function prompt.evaluate(text, steps, is_in_lua)
    local entry = read(text)
    current = {
        entry = entry,
        restore = draft.checkpoint(),
        steps = steps_taken(),
        was_started = core.stage() == "started",
    }
    count, draft.wish, draft.interruption =
        count + 1, nil, steps and { steps = steps, is_in_lua = is_in_lua }
    perform(entry)
    transcript.add(entry)
    current = nil
    return draft.wish
end

---Called by the host after a failure, which may have stopped Lua at any point.
---What the entry stated is taken back, but the steps that it took stand.
---@param is_in_lua boolean
function prompt.recover(_, _, is_in_lua)
    if not current then
        return
    end
    current.restore()
    local steps = steps_taken()
    if steps > current.steps or not current.was_started and core.stage() == "started" then
        local cut = {
            steps = steps,
            own_steps = steps - current.steps,
            time = core.clock(),
            is_in_lua = is_in_lua,
        }
        transcript.add(current.entry, cut)
    end
    current = nil
end

return prompt
