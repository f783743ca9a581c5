-- The prompt's own commands, which are neither Lua nor MaBL.
local core = require "baton.core"
local draft = require "baton.draft"
local handles = require "baton.handles"
local mabl = require "baton.mabl"
local statements = require "baton.statements"
local transcript = require "baton.transcript"

---@class baton.commands
---@field folder string That paths are relative to.
local commands = { folder = "", MABL_KEYWORDS = mabl.keywords() }

for word in ("simulation real int bool string void"):gmatch "%S+" do
    commands.MABL_KEYWORDS[word] = true
end

local HELP = [[
Type MaBL statements or Lua. Tab completes; Ctrl-C pauses a run, or clears the line.

  load FILE               state what a script, multi-model or model states, without running it
  model m = "m.fmu" { p = 1; }        connect a.y -> b.u        swap old -> new
  step [N]                take a step, or N
  run [until T] [step H]  run, until that time or Ctrl-C
  pause                   hold an attached run; `run` lets it go
  tank.level              show a value
  tank.inflow = 2         set an input or a parameter
  show [MODEL]            the scenario, or one model's variables
  plot [COLUMN]... [last SECONDS]
  save FILE               what was typed, as a .lua or .mabl script; not when attached
  reset                   start again with nothing
  quit

`help mabl` and `help lua` list the statements and the functions.
]]

local TOPICS = {
    mabl = [[
  model m = "m.fmu" { p = 1; }        .fmu or .lua
  connect a.y -> b.u;                 disconnect a.y -> b.u;
  inject m.x = VALUE when CONDITION;  drop inject m.x;
  log m.x, m.y;
  assert CONDITION;                   drop assert;
  swap old -> new { step when C; swap when C; revert when C within T; carry state; connect ...; }
  drop m;
  every 0.02 { a, b }                 node name { a, b }
  require latency a.y -> c.u <= 0.02; require coincident b.u1, b.u2;
  publish a.y -> tree.name;           subscribe tree -> b;
  real limit = 2;                     a variable that conditions can read
  { rehearse 5; ... }                 braces make several statements one change
]],
    lua = [[
  Models and shared variables are globals. In `baton`:
  model(name, file or table, parameters)   connect(from, to)   disconnect(from, to)
  inject(port, value, condition)   log(port...)   assert(condition)   drop(model...)
  swap(old, new, { step_when, swap_when, revert_when, within, carry_state, on_failure, connect })
  every(period, model...)   node(name, models)   publish(port, name)   subscribe(name, model)
  require_latency(from, to, latency)   require_coincident(input...)
  each_step(f)   at(time, f)   when(condition, f)   pause()   stop()   rehearse(seconds)
  run { stop, step }   step(count)   time()   get(port)   set(port, value)
]],
}

---@param at baton.SourceLocation
---@param name string
local function show_model(at, name)
    local model_type = handles.type_of(name) or statements.get(at, name, "")
    local rows, width = {}, 0
    for index, variable in ipairs(core.variables(model_type)) do
        local ok, value = pcall(statements.get, at, name, variable.name)
        value = not ok and "?" or math.type(value) == "float" and core.real_text(value) or value
        rows[index], width =
            { variable.name, variable.causality, tostring(value) }, math.max(width, #variable.name)
    end
    for _, row in ipairs(rows) do
        core.write(
            ("  %s%s  %-10s %s\n"):format(row[1], (" "):rep(width - #row[1]), row[2], row[3])
        )
    end
end

---Each takes its place and the rest of its line.
---@type table<string, fun(at: baton.SourceLocation, rest: string)>
local ACTIONS = {}

function ACTIONS.help(_, topic)
    core.write(TOPICS[topic] or commands.MABL_KEYWORDS[topic] and TOPICS.mabl or HELP)
end

function ACTIONS.show(at, name)
    if name ~= "" then
        return show_model(at, name)
    end
    local outline = core.outline(draft.complete())
    core.write(outline ~= "" and outline or "There are no models yet; see `help`.\n")
end

function ACTIONS.plot(_, rest)
    local names, seconds = rest:match "^(.-)%f[%S]last%s+([%d.]+)$"
    local patterns = {}
    for pattern in (names or rest):gmatch "[^%s,]+" do
        patterns[#patterns + 1] = pattern
    end
    core.write(core.plot(patterns, tonumber(seconds or "")))
end

function ACTIONS.load(at, path)
    if path == "" then
        core.fail(at, "load what? Give a script, a multi-model or a model")
    end
    require("baton.files").load(core.narrow(at, path), statements.beside(at, path))
end

function ACTIONS.save(at, path)
    transcript.save(at, statements.beside(at, path), commands.folder)
    core.write(("saved %s\n"):format(path))
end

function ACTIONS.pause(at)
    if core.role() == "change" then
        return draft.ask(at, { steps = 0 }) and nil
    end
    core.write "The run is paused while you type; Ctrl-C pauses it once it is running.\n"
end

function ACTIONS.reset(at)
    if core.role() == "change" then
        core.fail(at, "an attached run cannot be reset")
    end
    draft.wish = { reset = true }
end

function ACTIONS.quit()
    draft.wish = { quit = true }
end

ACTIONS.exit = ACTIONS.quit

---@type string[]
commands.NAMES = { "help", "show", "plot", "load", "save", "pause", "reset", "quit" }

---A word is no command where it is being assigned to or called, or is the user's own global.
---@param text string
---@param source baton.Source
---@return function? action
---@return boolean? is_query
function commands.find(text, source)
    local word, rest = text:match "^%s*(%a+)%s*(.-)[;%s]*$"
    local is_word = word and text:find("^%s*" .. word .. "%f[^%w_.]") and not rest:find "^[=(,[:]"
    if not is_word or not ACTIONS[word] or word ~= "load" and rawget(_G, word) ~= nil then
        return nil
    end
    return function()
        ACTIONS[word]({ source, 1, 0 }, rest:match '^"(.*)"$' or rest)
    end,
        word ~= "load"
end

return commands
