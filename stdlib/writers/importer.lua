-- `baton import`: reads multi-models into a draft, and writes that out as scenario statements.
local core = require "baton.core"
local draft = require "baton.draft"
local mabl = require "baton.mabl"
local multi_model = require "baton.multi_model"
local nodes = require "baton.json_nodes"
local terms = require "baton.mabl_terms"

local importer = {}

---@param head string
---@param items string[]
---@return string
local function with_braces(head, items)
    local line = ("%s { %s }"):format(head, table.concat(items, " "))
    return #items == 0 and head .. ";"
        or #line <= 96 and line
        or ("%s {\n    %s\n}"):format(head, table.concat(items, "\n    "))
end

---@param options table<string, baton.Value>
---@return string[]
local function option_items(options)
    local items = {}
    for key, value in pairs(options) do
        items[#items + 1] = ("%s = %s;"):format(key, terms.value(value))
    end
    table.sort(items)
    return items
end

---@type table<string, fun(statement: table): string>
local WRITERS = {}

local GETTERS = { real = "getReal", int = "getInt", bool = "getBool", string = "getString" }

-- The path is from the root, so that the script can be moved into a transition folder.
function WRITERS.model(statement)
    local head = ("model %s = %s as %s"):format(
        terms.model(statement.subject.model),
        terms.string(core.absolute(statement.path)),
        terms.string(statement.label)
    )
    head = head .. (statement.logging and " logging " .. terms.string(statement.logging) or "")
    local items = {}
    for index, setting in ipairs(statement) do
        local name, key = setting.subject.variable, setting.value.environment_key
        local value = key
            and ("environment.%s(%s)"):format(
                GETTERS[core.variable(statement.type, name).type],
                terms.string(key)
            )
        items[index] = ("%s = %s;"):format(
            terms.variable(name),
            value or terms.expression(setting.value)
        )
    end
    return with_braces(head .. (statement.visible and " visible" or ""), items)
end

WRITERS["external model"] = function(statement)
    return ("external model %s;"):format(terms.model(statement.subject.model))
end

function WRITERS.connect(statement)
    return ("connect %s -> %s;"):format(terms.port(statement.subject), terms.port(statement.object))
end

function WRITERS.log(statement)
    return ("log %s;"):format(terms.port(statement.subject))
end

function WRITERS.inject(statement)
    local value = terms.expression(statement.value, statement.subject)
    return ("inject %s = %s\n    when %s;"):format(
        terms.port(statement.subject),
        value,
        terms.expression(statement.condition)
    )
end

function WRITERS.swap(statement)
    local items = {}
    for _, word in ipairs { "step", "swap" } do
        local condition = statement[word .. "_when"]
        items[#items + 1] = condition and ("%s when %s;"):format(word, terms.expression(condition))
    end
    for _, link in ipairs(statement) do
        items[#items + 1] = WRITERS.connect(link)
    end
    local old, new = terms.model(statement.subject.model), terms.model(statement.object.model)
    return with_braces(("swap %s -> %s"):format(old, new), items)
end

function WRITERS.constrain(statement)
    local signals = {}
    for index, signal in ipairs(statement.signals) do
        signals[index] = " " .. terms.expression(signal)
    end
    return with_braces(
        "constrain " .. statement.limit .. table.concat(signals, ","),
        option_items(statement.given)
    )
end

local CLAUSES = {
    "start from",
    "stop until",
    "step step",
    "least_step between",
    "most_step and",
    "tolerance tolerance",
    "realtime realtime",
}

---@param pending table
---@return string
local function write_run(pending)
    local words = { "run" }
    for _, clause in ipairs(CLAUSES) do
        local key, word = clause:match "(%S+) (%S+)"
        words[#words + 1] = pending[key] and word .. " " .. terms.value(pending[key])
    end
    local options = { rounds = pending.rounds, abstol = pending.abstol, reltol = pending.reltol }
    return (pending.rounds and with_braces("stabilise", option_items(options)) .. "\n" or "")
        .. table.concat(words, " ")
        .. ";"
end

---@param pending table
---@param names string[] Of the files.
---@return string
local function write_script(pending, names)
    local lines, kind = { "conventions maestro;" }, nil
    for _, statement in ipairs(pending) do
        lines[#lines + 1] = statement.kind ~= kind and "" or nil
        lines[#lines + 1], kind = WRITERS[statement.kind](statement), statement.kind
    end
    local body = table.concat(lines, "\n") .. "\n\n" .. write_run(pending)
    if body:find " = environment%.get" then
        body = 'MEnv environment = load("MEnv");\n' .. body
    end
    return ("// Imported from %s.\nsimulation {\n%s\n}\n"):format(
        table.concat(names, ", "):gsub("%c", " "),
        (body:gsub("[^\n]+", "    %0"))
    )
end

---@param value baton.Value
---@return string
local function json_value(value)
    return type(value) == "string" and terms.string(value)
        or type(value) == "number" and core.real_text(value)
        or tostring(value)
end

---@param root baton.Json?
---@param key string
---@return string? filter Nil if it would be empty.
local function json_filter(root, key)
    local names = {}
    for _, list in nodes.each(root, key) do
        for _, item in ipairs(list) do
            names[#names + 1] = terms.string(list.key .. "." .. tostring(item.value))
        end
    end
    return #names > 0 and (', "filter": [%s]'):format(table.concat(names, ", ")) or nil
end

---@param root baton.Json?
---@return string
local function write_runtime(root)
    local variables = {}
    for _, node in nodes.each(root, "parameters") do
        variables[#variables + 1] = node.value ~= nil
                and ("\n    %s: %s"):format(terms.string(node.key), json_value(node.value))
            or nil
    end
    local writers, live =
        ('{"type": "CSV"%s}'):format(json_filter(root, "logVariables") or ""),
        json_filter(root, "livestream")
    if live then
        local interval = nodes.value(root, "liveLogInterval", "number") or 0.1
        writers = ('%s, {"type": "CSV_LiveStream", "interval": %s%s}'):format(
            writers,
            json_value(interval),
            live
        )
    end
    return ('{\n  "environment_variables": {%s\n  },\n  "DataWriter": [%s]\n}\n'):format(
        table.concat(variables, ","),
        writers
    )
end

---Called by the host.
---@param ... baton.Source Multi-models, or one MaBL program.
---@return string spec
---@return string runtime
function importer.translate(...)
    local names = {}
    for index, source in ipairs { ... } do
        names[index] = core.path_of({ source, 0, 0 }):match "[^/]*$"
    end
    if names[1]:lower():find "%.mabl$" then
        local chunk, failure = mabl.compile((...))
        return core.text_of(chunk and ... or error(failure, 0)), write_runtime(nil)
    end
    local root = multi_model.read_for_import(...)
    if not nodes.member(root, "modelTransfers") or #nodes.member(root, "modelTransfers") == 0 then
        core.submit(draft.complete(), "check")
    end
    return write_script(draft.pending, names), write_runtime(root)
end

return importer
