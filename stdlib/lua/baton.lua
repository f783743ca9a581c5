-- The `baton` module: the scenario statements, in Lua. docs/lua.md is its manual.
local arguments = require "baton.arguments"
local core = require "baton.core"
local draft = require "baton.draft"
local handles = require "baton.handles"
local statements = require "baton.statements"
local variables = require "baton.variables"

local caller, check = core.caller, arguments.check

---@class baton
local baton = {}

local handle = handles.new

---The definition goes to a Lua state of its own, with a copy of all that its functions use.
---@param at baton.SourceLocation?
---@param definition table
---@return baton.ModelOptions
local function inline_model(at, definition)
    local ok, code = pcall(require("baton.pickle").dump, definition, "the model", true)
    if not ok then
        core.fail(at, code .. "; a model runs apart from the script, and has only its own ports")
    end
    return { path = "", type = core.define_type(at, code) }
end

---Takes `inputs` and `outputs`, each a table of names and types, out of the parameters.
---@param at baton.SourceLocation?
---@param kind string
---@param parameters table
---@return baton.ModelOptions options
---@return table parameters
local function builtin_model(at, kind, parameters)
    local ports, others = {}, {}
    for _, key in ipairs(arguments.keys(at, "the parameters", parameters)) do
        local causality, given = key:match "^(%a+put)s$", parameters[key]
        if causality == "input" or causality == "output" then
            for _, name in ipairs(arguments.keys(at, "the " .. key, given)) do
                ports[#ports + 1] = {
                    name = name,
                    type = tostring(given[name]),
                    causality = causality,
                    at = core.narrow(at, name),
                }
            end
        else
            others[key] = given
        end
    end
    return { kind = kind, path = "", ports = ports }, others
end

---Declares a model. Its path is relative to the script.
---@param name string
---@param path string|table Or a built-in such as "amqp", or what a Lua model's file would return.
---@param parameters table<string, baton.Value|baton.Expression>?
---@param timing {every: number?}? Its own period.
---@return baton.Model
function baton.model(name, path, parameters, timing)
    local at = caller()
    timing = arguments.options(at, "a model", timing, { every = "number" })
    local model, given, builtin = arguments.model(at, name), {}, nil
    if core.is_builtin(path) then
        builtin, parameters = builtin_model(at, path, parameters or {})
    end
    for index, key in ipairs(arguments.keys(at, "the parameters", parameters or {})) do
        local value, key_at = parameters[key], core.narrow(at, key)
        local is_live = getmetatable(value) == arguments.LIVE
        given[index] =
            { { variable = key, at = key_at }, is_live and value or draft.constant(key_at, value) }
    end
    local options = builtin
        or type(path) == "table" and inline_model(at, path)
        or {
            path = statements.beside(at, check(at, "the model's file", path, "string")),
            path_at = core.narrow(at, path),
        }
    options.parameters, options.every = given, timing.every
    statements.model(at, model, options)
    return handle(model.model)
end

---An instance that the script drives itself, with the functions of MaBL's FMI2Component.
---@param name string
---@param path string
---@return baton.Component
function baton.instance(name, path)
    local at = caller()
    check(at, "the instance's name", name, "string")
    path = statements.beside(at, check(at, "the model's file", path, "string"))
    if core.role() == "check" then
        error(draft.ENOUGH)
    end
    require "baton.fmi_modules"
    return require("baton.components").instantiate(
        core.load_type(at, path),
        path,
        name,
        false,
        false
    )
end

---A parameter's value that is worked out from live ones as its model is initialised.
---@param expression string
---@return baton.Expression
function baton.live(expression)
    local at = caller()
    check(at, "the expression", expression, "string")
    return setmetatable(arguments.expression(at, "a value", expression), arguments.LIVE)
end

---Takes over live models and variables. Gives a handle for a model, and the value of a variable.
---@param ... string
---@return baton.Model|baton.Value ...
function baton.external(...)
    local at, taken = caller(), table.pack(...)
    for index = 1, taken.n do
        local name = check(at, "a name", taken[index], "string")
        if draft.models[name] or core.live_type(name) or core.stage() == "empty" then
            statements.external_model(arguments.model(at, name))
            taken[index] = handle(name)
        elseif core.cell(name) ~= nil then
            taken[index] = variables.external(at, name)
        else
            local names, others = core.live_names()
            local hint = core.nearest(name, table.move(others, 1, #others, #names + 1, names))
            core.fail(core.narrow(at, name), ("nothing live is called '%s'%s"):format(name, hint))
        end
    end
    return table.unpack(taken, 1, taken.n)
end

---Declares a variable that conditions can read and later scripts can take over.
---@param name string
---@param value baton.Value
---@param type_name baton.TypeName? By default, a number is a real.
---@return baton.Value value Which --set may have changed.
function baton.variable(name, value, type_name)
    local at = caller()
    local natural = ({ number = "real", boolean = "bool", string = "string" })[type(value)]
    check(at, "the variable's name", name, "string")
    return variables.declare(at, name, type_name or natural or "real", value)
end

---The declared and external variables, to read and assign.
baton.variables = variables.fields

---@class baton.SwapOptions
---@field step_when string|boolean|nil
---@field swap_when string|boolean|nil
---@field revert_when string|boolean|nil
---@field within number? Seconds for which the swap can be reverted.
---@field carry_state boolean?
---@field on_failure boolean? The new model takes over if the old one fails.
---@field connect {[1]: string, [2]: string}[]? For ports whose names differ.

local SWAP_OPTIONS = {
    step_when = "any",
    swap_when = "any",
    revert_when = "any",
    within = "number",
    carry_state = "boolean",
    on_failure = "boolean",
    connect = "table",
}

---Puts a new model in an old one's place.
---@param old string|baton.Model
---@param new string|baton.Model
---@param options baton.SwapOptions?
function baton.swap(old, new, options)
    local at = caller()
    options = arguments.options(at, "a swap", options, SWAP_OPTIONS)
    local terms = {
        window = options.within,
        carries_state = options.carry_state,
        is_fallback = options.on_failure,
    }
    for _, key in ipairs { "step_when", "swap_when", "revert_when" } do
        terms[key] = arguments.expression(at, "a condition", options[key])
    end
    for key, link in pairs(options.connect or {}) do
        if math.type(key) ~= "integer" or type(link) ~= "table" then
            core.fail(at, 'connect is a list of pairs, as in { { "a.y", "b.u" } }')
        end
        terms[key] = { at, arguments.port(at, link[1]), arguments.port(at, link[2]) }
    end
    statements.swap(at, arguments.model(at, old), arguments.model(at, new), terms)
end

---Has this change tried first, so far ahead, on a copy of the run.
---@param seconds number
function baton.rehearse(seconds)
    statements.rehearse(caller(), check(nil, "the time", seconds, "number"))
end

---Adds a constraint on a variable step.
---@param kind "zerocrossing"|"boundeddifference"|"samplingrate"|"fmumaxstepsize"
---@param signals string|string[]|nil Expressions, such as "tank.level".
---@param options table<string, baton.Value>?
function baton.constrain(kind, signals, options)
    local at, expressions = caller(), {}
    for index, signal in ipairs(type(signals) == "table" and signals or { signals }) do
        expressions[index] = arguments.expression(at, "a signal", signal)
    end
    require("baton.stepping").constrain(
        at,
        check(at, "the kind", kind, "string"),
        expressions,
        options
    )
end

---Has each step repeated until the outputs settle.
---@param options {rounds: integer?, abstol: number?, reltol: number?}?
function baton.stabilise(options)
    require("baton.stepping").stabilise(caller(), options)
end

---Has a function told at once when synchrony is lost or regained, even while a step is blocked.
---It cannot use the run.
---@param action fun(notice: baton.Notice)
---@return baton.Hook
function baton.on_sync(action)
    local at = caller()
    return require("baton.hooks").add_notice(at, check(at, "the hook", action, "function"))
end

local RUN_OPTIONS = {
    start = "number",
    stop = "number",
    step = "number",
    least_step = "number",
    most_step = "number",
    realtime = "number",
    horizon = "number",
    tolerance = "number",
    pause = "number",
    algorithm = "string",
}

---@param at baton.SourceLocation?
---@param options baton.RunOptions?
---@return baton.RunOptions
local function run_options(at, options)
    options = arguments.options(at, "a run", options, RUN_OPTIONS)
    if options.algorithm then
        core.check_algorithm(at, options.algorithm)
    end
    return options
end

---Commits what has been stated, and runs. In a change it only restates the times.
---@param options baton.RunOptions?
---@return boolean can_go_on False once the run has reached its end, or has been stopped.
function baton.run(options)
    local at = caller()
    return draft.run(at, run_options(at, options))
end

---States the times without running, for a script that goes on with baton.step.
---@param options baton.RunOptions
function baton.configure(options)
    local at = caller()
    draft.configure(at, run_options(at, options))
end

---Commits what has been stated, and takes some steps.
---@param count integer? 1, if left out.
---@return boolean can_go_on False if the run ended first.
function baton.step(count)
    return draft.step(nil, check(nil, "the number of steps", count or 1, "number"))
end

---@return number time Of the last communication point.
function baton.time()
    return (core.clock())
end

---@param port string
---@return baton.Value
function baton.get(port)
    local name = arguments.port(nil, port)
    return statements.get(nil, name.model, name.variable)
end

---Gives a value to an unconnected input or a parameter.
---@param port string
---@param value baton.Value
function baton.set(port, value)
    statements.set(arguments.port(nil, port), value)
end

---@param action fun(time: number)
---@param condition string?
---@param time number?
---@return baton.Hook
local function add_hook(action, condition, time)
    local at = caller()
    check(at, "a hook", action, "function")
    return require("baton.hooks").add(
        at,
        action,
        arguments.expression(at, "a condition", condition),
        time
    )
end

---Calls a function at every communication point.
---@param action fun(time: number)
---@return baton.Hook
function baton.each_step(action)
    return add_hook(action)
end

---Calls a function once, at the first communication point from a time.
---@param time number
---@param action fun(time: number)
---@return baton.Hook
function baton.at(time, action)
    return add_hook(action, nil, check(nil, "the time", time, "number"))
end

---Calls a function each time that a condition turns true.
---@param condition string
---@param action fun(time: number)
---@return baton.Hook
function baton.when(condition, action)
    return add_hook(action, check(nil, "the condition", condition, "string"))
end

---In a hook: makes the `run` that is going on return. On an attached run: holds it.
function baton.pause()
    if core.role() == "change" and draft.is_interactive then
        draft.ask(caller(), { steps = 0 })
    else
        core.pause()
    end
end

---Ends the run, with success.
---@param reason string?
function baton.stop(reason)
    reason = "stopped by a script" .. (reason and ": " .. tostring(reason) or "")
    if core.role() == "change" and draft.is_interactive then
        draft.ask(caller(), { stop = reason })
    else
        core.stop(reason)
    end
end

---Interprets MaBL statements, as the prompt does.
---@param text string
function baton.mabl(text)
    require("baton.mabl").statements(check(nil, "the statements", text, "string"), caller())
end

---States what a script, multi-model or model states, but does not run it.
---@param path string
function baton.load(path)
    local at = caller()
    require("baton.files").load(at, statements.beside(at, check(at, "the file", path, "string")))
end

---From here on the script is read as the prompt is. A saved session starts with this.
---@param folder string? That its paths are relative to, if not its own.
function baton.interactive(folder)
    handles.make_global()
    draft.is_interactive, statements.folders[caller()[1]] = true, folder
end

---In a saved session: does something that was interrupted, or failed, after so many steps in all.
---@param steps integer
---@param action function
---@param is_in_lua boolean? It was not stepping just then.
function baton.interrupted(steps, action, is_in_lua)
    draft.interruption = { steps = steps, is_in_lua = is_in_lua }
    pcall(action)
    draft.interruption = nil
end

require "baton.operands"(baton)

return baton
