-- The scenario statements, as every front end calls them: with names split and places known.
local core = require "baton.core"
local draft = require "baton.draft"
local overrides = require "baton.overrides"
local structural = require "baton.structural"

local statements = {}

---For text that was typed, and so has no folder of its own; each ends with a slash.
---@type table<baton.Source, string>
statements.folders = setmetatable({}, { __mode = "k" })

---@param path string
---@return boolean
local function is_there(path)
    local file <close> = io.open(path)
    return file ~= nil
end

---Where a path that is written at a place points.
---@param at baton.SourceLocation?
---@param path string
---@return string
function statements.beside(at, path)
    local folder = statements.folders[at and at[1] or false] or core.path_of(at):match "^.*/" or ""
    -- A transfer's folder is not there on another machine, but what lies beside it is.
    while path:find "^%.%./" and folder:find "[^/.]/$" and not is_there(folder) do
        folder, path = folder:match "^(.-)[^/]*/$", path:sub(4)
    end
    return path:sub(1, 1) == "/" and path or folder .. path
end

---@param name baton.Name
---@param value baton.Expression
---@return table
local function setting(name, value)
    return { kind = "set", at = name.at, subject = name, value = value }
end

---@class baton.PortDeclaration
---@field name string
---@field type string
---@field causality string
---@field at baton.SourceLocation?

---@class baton.ModelOptions
---@field kind string? For a built-in model, whose path is empty.
---@field ports baton.PortDeclaration[]?
---@field path string As the host would open it.
---@field path_at baton.SourceLocation?
---@field type baton.Type? If it is already loaded.
---@field label string? What its columns start with.
---@field logging string? The categories to turn on, with spaces between.
---@field visible boolean?
---@field isolated boolean?
---@field every number? Its period.
---@field instance baton.Component? If a program has made it.
---@field is_ready boolean? And has initialised it.
---@field parameters baton.Parameter[]?

---Those of the command line come last, and so outrank the others.
---@param at baton.SourceLocation?
---@param name baton.Name
---@param options baton.ModelOptions
---@param model_type baton.Type
---@return baton.Parameter[]
local function all_parameters(at, name, options, model_type)
    local all = table.move(options.parameters or {}, 1, #(options.parameters or {}), 1, {})
    if options.isolated then
        all[#all + 1] = {
            { variable = "baton.isolated", at = core.narrow(at, "isolated") },
            draft.constant(at, true),
        }
    end
    for _, set in
        ipairs(
            options.is_ready and {} or overrides.for_model(name.model, options.label, model_type)
        )
    do
        all[#all + 1] =
            { { variable = set.variable, at = set.at }, draft.constant(set.at, set.value) }
    end
    return all
end

---@param at baton.SourceLocation?
---@param name baton.Name
---@param options baton.ModelOptions
function statements.model(at, name, options)
    local model_type = options.type
        or options.kind and core.builtin_type(options.kind, options.ports)
        or core.load_type(options.path_at or at, options.path)
    local parameters = all_parameters(at, name, options, model_type)
    if options.path ~= "" and not options.instance then
        model_type, parameters = structural.apply(model_type, options.path, parameters)
    end
    local statement = {
        kind = "model",
        at = at,
        subject = name,
        type = model_type,
        path = options.path,
        label = options.label,
        logging = options.logging,
        visible = options.visible,
        instance = options.instance,
    }
    for _, parameter in ipairs(parameters) do
        for _, element in ipairs(structural.spread(model_type, parameter[1], parameter[2])) do
            statement[#statement + 1] = setting(element[1], element[2])
        end
    end
    draft.models[name.model], draft.files[core.absolute(
        options.path:match "^(.-%.[sS][sS][pP])/" or options.path
    )] =
        draft.add(statement), true
    if options.every then
        draft.add { kind = "every", at = at, subject = name, seconds = options.every }
    end
end

---The draft is a multi-model: docs/maestro.md says what that changes.
function statements.follow_maestro()
    draft.pending.scope = draft.pending.scope or "multi-model"
    draft.pending.follows_maestro = true
end

---@param name baton.Name
function statements.external_model(name)
    local statement = draft.add { kind = "external model", at = name.at, subject = name }
    draft.models[name.model] = draft.models[name.model] or statement
end

---@class baton.Operand
---@field type string As a pattern names it.
---@field parameter string? Its name in the Lua function, unless that lacks it.
---@field field string? Where a statement has it.
---@field repeats boolean It is a list, and there is a statement for each item.

---The operands of each regular statement, from its row in statements.def.
---@type table<string, {lua_name: string, has_arrays: boolean, [integer]: baton.Operand}>
statements.REGULAR = {}

local FIELDS = { SECONDS = "seconds", VALUE = "value", CONDITION = "condition", WHEN = "condition" }

for name, row in pairs(core.regular_statements()) do
    local words, names = row.signature:gmatch "[%w_.]+", { "subject", "object" }
    local kind = { lua_name = words(), has_arrays = row.pattern:find "%[%]" ~= nil }
    for operand, dots in row.pattern:gmatch "(%u[%u_]*)[][]*(%.*)" do
        local is_several = operand == "MODELS" or operand == "DELIVERY"
        local field = not is_several and (FIELDS[operand] or table.remove(names, 1)) or nil
        kind[#kind + 1] =
            { type = operand, parameter = words(), field = field, repeats = dots ~= "" }
    end
    statements.REGULAR[name] = kind
end

---Adds a statement once for each element of its subject, which is paired with one of its object.
---@param statement table
local function add_elements(statement)
    local from, to = statement.subject, statement.object
    local sources, targets = structural.elements(from), to and structural.elements(to)
    if to and #sources ~= #targets then
        local message = "%s.%s has %d element(s), and %s.%s has %d"
        core.fail(
            statement.at,
            message:format(from.model, from.variable, #sources, to.model, to.variable, #targets)
        )
    end
    for index, source in ipairs(sources) do
        local twin = draft.add(draft.copy(statement, 0))
        twin.subject, twin.object = source, to and targets[index]
    end
end

---States a regular statement. One that is only a list of names is located at each of them.
---@param name string Of its row.
---@param at baton.SourceLocation?
---@param ... any Its operands, in the order of its pattern.
function statements.state(name, at, ...)
    local kind, statement, repeated = statements.REGULAR[name], { kind = name, at = at }, nil
    local add = kind.has_arrays and add_elements or draft.add
    for index, operand in ipairs(kind) do
        local value = select(index, ...)
        if operand.type == "MODELS" then
            for rank, model in ipairs(value) do
                statement[rank] = { kind = name, at = at, subject = model }
            end
        elseif operand.type == "DELIVERY" and value then
            statement.queued, statement.observed = value.queued, value.observed
        elseif operand.field then
            statement[operand.field] = value
            repeated = operand.repeats and operand.field or repeated
        end
    end
    if not repeated then
        return add(statement)
    end
    for _, item in ipairs(statement[repeated]) do
        statement[repeated], statement.at = item, #kind == 1 and item.at or at
        add(draft.copy(statement, 0))
    end
end

---@param at baton.SourceLocation?
---@param from baton.Name
---@param to baton.Name
---@param scale baton.Scale? In place of the conversion between the two ends' units.
function statements.connect(at, from, to, scale)
    add_elements { kind = "connect", at = at, subject = from, object = to, scale = scale }
end

---@param at baton.SourceLocation?
---@param seconds number
function statements.rehearse(at, seconds)
    if seconds ~= seconds or seconds <= 0 or seconds == math.huge then
        core.fail(at, "a rehearsal lasts a time greater than 0")
    end
    draft.pending.rehearsal, draft.pending.rehearsal_at = seconds, at
end

---Its items are its connections, each {at, from, to}.
---@class baton.SwapTerms
---@field step_when baton.Expression?
---@field swap_when baton.Expression?
---@field revert_when baton.Expression?
---@field window number?
---@field carries_state boolean?
---@field is_fallback boolean?

---@param at baton.SourceLocation?
---@param old baton.Name
---@param new baton.Name
---@param terms baton.SwapTerms
function statements.swap(at, old, new, terms)
    local statement = draft.add {
        kind = "swap",
        at = at,
        subject = old,
        object = new,
        step_when = terms.step_when,
        swap_when = terms.swap_when or terms.is_fallback and draft.constant(at, false) or nil,
        is_fallback = terms.is_fallback,
        revert_when = terms.revert_when,
        window = terms.window or terms.revert_when and math.huge,
        carries_state = terms.carries_state,
    }
    for index, link in ipairs(terms) do
        statement[index] = {
            kind = "connect",
            at = link[1],
            subject = link[2],
            object = link[3],
            queued = link.queued,
            observed = link.observed,
        }
    end
end

---@param port baton.Name
---@param value baton.Value
function statements.set(port, value)
    local kind = type(value)
    if kind ~= "number" and kind ~= "boolean" and kind ~= "string" then
        core.fail(port.at, ("%s.%s cannot be set to a %s"):format(port.model, port.variable, kind))
    elseif draft.is_direct() then
        core.set(port.at, port.model, port.variable, value)
    else
        draft.add(setting(port, draft.constant(port.at or core.caller(), value)))
    end
end

---The last constant that a list of statements gives to a port.
---@param list table
---@param model string?
---@param variable string
---@return baton.Value?
local function value_given(list, model, variable)
    for index = #list, 1, -1 do
        local subject, value = list[index].subject, list[index].value
        if list[index].kind == "set" and subject.variable == variable then
            if
                (not model or subject.model == model)
                and #value == 1
                and value[1][1] == "constant"
            then
                return value[1][3]
            end
        end
    end
end

---@param at baton.SourceLocation?
---@param declaration table
---@param variable string
---@return baton.Value
local function start_value(at, declaration, variable)
    local model, value = declaration.subject.model, value_given(declaration, nil, variable)
    local found = core.variable(declaration.type, variable)
    if not found then
        local names = {}
        for index, other in ipairs(core.variables(declaration.type)) do
            names[index] = other.name
        end
        local message = "model '%s' has no variable '%s'%s"
        core.fail(at, message:format(model, variable, core.nearest(variable, names)))
    elseif value == nil and found.start == nil then
        core.fail(at, ("%s.%s has no value until the run starts"):format(model, variable))
    end
    if value == nil then
        return found.start
    end
    return value
end

---@param at baton.SourceLocation? Nil for the caller's line.
---@param model string
---@param variable string
---@return baton.Value
function statements.get(at, model, variable)
    local value, stated = value_given(draft.pending, model, variable), draft.models[model]
    if value ~= nil then
        return value
    elseif stated and stated.kind == "model" then
        return start_value(at, stated, variable)
    elseif not stated and not draft.sees_all() and core.live_type(model) then
        local advice = "'%s' is a live model; write `external model %s;` before using it"
        core.fail(at, advice:format(model, model))
    end
    return core.get(at, model, variable)
end

return statements
