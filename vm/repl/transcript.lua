-- What has been typed, and how to write it as a script that gives the same results.
local core = require "baton.core"
local draft = require "baton.draft"
local mabl = require "baton.mabl"

local transcript = {}

---Where an entry was interrupted, or failed.
---@class baton.Cut
---@field steps integer
---@field own_steps integer
---@field time number
---@field is_in_lua boolean

---@alias baton.Typed {entry: baton.Entry, cut: baton.Cut?}

---@type baton.Typed[]
local typed = {}

---An attached prompt cannot save, and may be open for a very long time.
---@param entry baton.Entry
---@param cut baton.Cut?
function transcript.add(entry, cut)
    if not entry.is_query and core.role() == "main" then
        typed[#typed + 1] = { entry = entry, cut = cut }
    end
end

---@param text string
---@return string
local function long_string(text)
    local equals = ""
    while (text .. "]"):find("]" .. equals .. "]", 1, true) do
        equals = equals .. "="
    end
    return ("[%s[%s]%s]"):format(equals, text, equals)
end

---@param item baton.Typed
---@return string
local function as_lua(item)
    local text = item.entry.text:match "^%s*(.-)%s*$"
    local path = text:match '^load%s*"?(.-)"?;?$'
    local code = item.entry.language == "lua" and item.entry.code:gsub("^%(", ";(")
        or item.entry.language == "mabl" and "baton.mabl " .. long_string(text)
        or ("baton.load(%q)"):format(path)
    local form = "baton.interrupted(%d, function()\n%s\nend%s)"
    return item.cut and form:format(item.cut.steps, code, item.cut.is_in_lua and ", true" or "")
        or code
end

---A `run` or `step` that was interrupted becomes one that ends there.
---@param item baton.Typed
---@return string? statement Nil if MaBL cannot say it.
local function as_mabl(item)
    local text = item.entry.text:match "^%s*(.-)%s*$"
    local is_both = text:find "^[%w_.]+%s*=" and mabl.compile(item.entry.source, true)
    if item.entry.language ~= "mabl" and not is_both or text:find "^simulation" then
        return nil
    elseif not item.cut then
        return text .. (text:find "[;}]$" and "" or text:find "//" and "\n;" or ";")
    elseif text:find "^step%f[%W][^;]*;?$" then
        return ("step %d;"):format(item.cut.own_steps)
    end
    local clauses = text:match "^run%f[%W]([^;]*);?$"
    return clauses
        and ("run until %s%s;"):format(
            core.real_text(item.cut.time),
            (clauses:gsub("%s+until%s+%S+", ""))
        )
end

---@param at baton.SourceLocation
---@return string
local function write_mabl(at)
    local lines = {}
    for index, item in ipairs(typed) do
        lines[index] = as_mabl(item)
            or core.fail(
                at,
                ("MaBL cannot say `%s`; save this as .lua"):format(item.entry.text:match "[^\n]*")
            )
    end
    -- With two statements that step, the models are told no stop time, as at the prompt.
    local text = table.concat(lines, "\n") .. "\nstep 0;\n"
    local chunk, failure = mabl.compile(core.source("the script", text), false)
    return chunk and text or core.fail(at, ("%s; save this as .lua"):format(failure))
end

---@param at baton.SourceLocation
---@param path string
---@param folder string That the typed paths were relative to.
function transcript.save(at, path, folder)
    local is_beside = not path:find("/", #folder + 1, true) and path:sub(1, #folder) == folder
    if core.role() == "change" then
        core.fail(at, "an attached session is only part of its run; `baton replay` repeats it")
    elseif draft.files[core.absolute(path)] then
        core.fail(
            at,
            ("%s was loaded here, and the script would need it; save under another name"):format(
                path
            )
        )
    end
    local given = core.overrides()
    if
        given.start
        or given.stop
        or given.step
        or given.horizon
        or given.tolerance
        or given.algorithm
        or given.sets[1]
    then
        core.warn(
            at,
            "the options of the command line are not saved; give them again to `baton run`"
        )
    end
    if path:find "%.mabl$" and is_beside then
        return core.save(path, write_mabl(at))
    elseif not path:find "%.lua$" then
        core.fail(
            at,
            "save takes a file that ends in .lua, or one in this folder that ends in .mabl"
        )
    end
    local lines = {
        'baton = require "baton"',
        ("baton.interactive(%s)\n"):format(
            is_beside and "" or ("%q"):format(core.absolute(folder))
        ),
    }
    for _, item in ipairs(typed) do
        lines[#lines + 1] = as_lua(item)
    end
    core.save(path, table.concat(lines, "\n") .. "\n")
end

return transcript
