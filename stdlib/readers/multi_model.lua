-- Reads Maestro's multi-model JSON into scenario statements. docs/maestro.md lists the keys.
local core = require "baton.core"
local draft = require "baton.draft"
local mabl = require "baton.mabl"
local nodes = require "baton.json_nodes"
local overrides = require "baton.overrides"
local statements = require "baton.statements"

local multi_model = {}

local KEYS = [[
    fmus connections parameters environmentParameters algorithm startTime endTime logVariables
    livestream loggingOn visible logLevels stabalizationEnabled global_absolute_tolerance
    global_relative_tolerance simulationProgramDelay modelSwaps modelTransfers
    faultInjectConfigurationPath faultInjectInstances parallelSimulation hasExternalSignals
    liveLogInterval externalSpecs overrideLogLevel convergenceAttempts reportProgress
]]

---@class baton.Instance
---@field name string
---@field key string? Of its FMU.
---@field at baton.Place
---@field type baton.Type
---@field path string?
---@field is_inherited boolean?
---@field parameters table
---@field logged table<string, baton.Name>

---@class baton.MultiModel
---@field root baton.Json
---@field instances table<string|integer, baton.Instance> By name, and in order as its items.

---@param text string
---@return string
local function path_of_uri(text)
    return (
        text:gsub("^file:/*/", "/"):gsub("^file:", ""):gsub("%%(%x%x)", function(hex)
            return string.char(tonumber(hex, 16))
        end)
    )
end

---Maestro looks in the working folder, then along its search path. Beside the file comes next.
---@param node baton.Json
---@return string
function multi_model.find_file(node)
    local path = path_of_uri(nodes.expect(node, "string").value)
    local candidates = { path }
    for _, folder in ipairs(path:sub(1, 1) == "/" and {} or overrides.fmu_folders) do
        candidates[#candidates + 1] = folder .. "/" .. path
    end
    candidates[#candidates + 1] = statements.beside(node.at, path)
    for _, candidate in ipairs(candidates) do
        if core.exists(candidate) then
            return candidate
        end
    end
    local namesake = statements.beside(node.at, path:match "[^/\\]*$")
    if path:find "[/\\]." and core.exists(namesake) then
        core.warn(node.at, ("there is no %s; using %s"):format(path, namesake))
        return namesake
    end
    return candidates[#candidates]
end

---@param text string
---@param at baton.Place
---@return baton.Name port
---@return string key
function multi_model.split_port(text, at)
    local key, instance, variable = text:match "^({.-})%.([^.]+)%.(.+)$"
    if not key then
        key, instance, variable = text:match "^([^.]+)%.([^.]+)%.(.+)$"
    end
    if not key then
        core.fail(at, ("'%s' is not of the form {fmu}.instance.variable"):format(text))
    end
    return { model = instance, variable = variable, at = at }, key
end

---@param system baton.MultiModel
---@param instance baton.Instance
local function load_fmu(system, instance)
    local fmus = nodes.required(system.root, "fmus", "object")
    local node = nodes.member(fmus, instance.key)
    if not node then
        local keys = {}
        for index, member in ipairs(fmus) do
            keys[index] = member.key
        end
        local hint = core.nearest(instance.key, keys)
        core.fail(instance.at, ("'%s' is not among the fmus%s"):format(instance.key, hint))
    end
    instance.path = multi_model.find_file(node)
    instance.type = core.load_type(node.at, instance.path)
    if core.live_type(instance.name) then
        local message = "'%s' starts afresh; list it in modelTransfers to keep the live one"
        core.warn(instance.at, message:format(instance.name))
    end
end

---@param system baton.MultiModel
---@param name string
---@param at baton.Place
---@return baton.Instance
local function add_instance(system, name, at)
    local instance = { name = name, at = at, parameters = {}, logged = {} }
    system.instances[name], system.instances[#system.instances + 1] = instance, instance
    return instance
end

---An instance exists because a connection names it.
---@param system baton.MultiModel
---@param text string
---@param at baton.Place
---@return baton.Name
local function connected_port(system, text, at)
    local port, key = multi_model.split_port(text, at)
    local instance = system.instances[port.model] or add_instance(system, port.model, at)
    if instance.key and instance.key ~= key then
        local message = "the instance '%s' is of %s elsewhere, so it cannot be of %s"
        core.fail(at, message:format(instance.name, instance.key, key))
    end
    instance.key = key
    if not instance.type and not instance.is_inherited then
        load_fmu(system, instance)
    end
    return port
end

---@param system baton.MultiModel
---@param object baton.Json
---@param key string
---@return table links Each {at, from, to}.
local function read_connections(system, object, key)
    local links = {}
    for _, targets in nodes.each(object, key) do
        local from = connected_port(system, targets.key, targets.key_at)
        system.instances[from.model].logged[from.variable] = from
        for _, target in ipairs(nodes.expect(targets, "array")) do
            local to = connected_port(system, nodes.expect(target, "string").value, target.at)
            links[#links + 1] = { target.at, from, to }
        end
    end
    return links
end

---@param system baton.MultiModel
---@return table[]
local function read_swaps(system)
    local swaps = {}
    for index, node in nodes.each(system.root, "modelSwaps") do
        nodes.expect(node, "object")
        -- A condition that is misspelt would be true, and swap at once.
        nodes.check_keys(
            node,
            "swapInstance stepCondition swapCondition swapConnections",
            core.fail
        )
        local terms = read_connections(system, node, "swapConnections")
        for key, term in pairs { stepCondition = "step_when", swapCondition = "swap_when" } do
            local condition = nodes.member(node, key, "string")
            terms[term] = condition and mabl.expression(condition.value, condition.at)
        end
        local new = nodes.required(node, "swapInstance", "string")
        local old_name = { model = node.key, at = node.key_at }
        swaps[index] = { node.key_at, old_name, { model = new.value, at = new.at }, terms }
    end
    return swaps
end

---@param instance baton.Instance
---@param name string
---@return string
local function variable_hint(instance, name)
    local names = {}
    for index, variable in ipairs(core.variables(instance.type)) do
        names[index] = variable.name
    end
    return core.nearest(name, names)
end

---Maestro skips what it cannot set without a word, and files in use rely on that.
---@param system baton.MultiModel
---@param node baton.Json
local function read_parameter(system, node)
    local port = multi_model.split_port(node.key, node.key_at)
    local instance = system.instances[port.model]
    if not instance or not instance.type then
        return
    end
    local variable, why = core.variable(instance.type, port.variable), nil
    if not variable then
        why = "there is no such variable" .. variable_hint(instance, port.variable)
    elseif instance.is_inherited then
        local differs = core.get(port.at, port.model, port.variable) ~= node.value
        why = differs and "an instance in modelTransfers keeps its own; a script can set it"
    elseif not variable.takes_start then
        why = "Maestro gives no value to a variable of the causality " .. variable.causality
    elseif node.value == nil or node.kind == "null" then
        core.fail(node.at, "a parameter must be a number, a boolean or a string")
    else
        table.insert(instance.parameters, { port, draft.constant(node.at, node.value) })
    end
    if why then
        core.warn(node.key_at, ("the parameter %s is skipped: %s"):format(node.key, why))
    end
end

---@param system baton.MultiModel
---@param key string
local function read_logged(system, key)
    for _, list in nodes.each(system.root, key) do
        local instance = system.instances[list.key:match "([^.]+)$"]
        for _, item in ipairs(instance and nodes.expect(list, "array") or {}) do
            local name = nodes.expect(item, "string").value
            instance.logged[name] = { model = instance.name, variable = name, at = item.at }
        end
    end
end

---Columns go by instance name, then by value reference.
---@param system baton.MultiModel
local function state_logs(system)
    local columns = {}
    for _, instance in ipairs(system.instances) do
        for name, port in pairs(instance.logged) do
            local variable = instance.type and core.variable(instance.type, name)
            columns[#columns + 1] =
                { port = port, reference = variable and variable.reference or -1 }
        end
    end
    table.sort(columns, function(a, b)
        if a.port.model ~= b.port.model then
            return a.port.model < b.port.model
        elseif a.reference ~= b.reference then
            return a.reference < b.reference
        end
        return a.port.variable < b.port.variable
    end)
    for _, column in ipairs(columns) do
        statements.about("log", column.port)
    end
end

---@param instance baton.Instance
local function state_model(instance)
    local name = { model = instance.name, at = instance.at }
    if instance.is_inherited then
        return statements.external_model(name)
    end
    statements.model(instance.at, name, {
        path = instance.path,
        type = instance.type,
        label = instance.key .. "." .. instance.name,
        parameters = instance.parameters,
    })
end

---@param root baton.Json
local function state_times(root)
    local algorithm = nodes.member(root, "algorithm", "object")
    local kind = nodes.member(algorithm, "type", "string")
    if kind and kind.value ~= "fixed-step" then
        core.fail(
            kind.at,
            ("the algorithm '%s' is not supported; use fixed-step"):format(kind.value)
        )
    end
    local step = algorithm and nodes.required(algorithm, "size", "number")
    draft.configure((step or root).at, {
        start = nodes.value(root, "startTime", "number"),
        stop = nodes.value(root, "endTime", "number"),
        step = step and step.value,
    })
end

---@param sources baton.Source[]
---@return baton.Json
local function read_merged(sources)
    local root
    for _, source in ipairs(sources) do
        local file = nodes.expect(core.read_json(source), "object")
        nodes.check_keys(file, KEYS, core.warn)
        root = root and nodes.merge(root, file) or file
    end
    return root
end

---States the system that the files describe together.
---@param ... baton.Source
function multi_model.read(...)
    local root = read_merged { ... }
    local system = { root = root, instances = {} }
    for _, node in nodes.each(root, "modelTransfers") do
        local instance = system.instances[node.key] or add_instance(system, node.key, node.key_at)
        instance.is_inherited, instance.type = true, core.live_type(node.key)
    end
    local links, swaps = read_connections(system, root, "connections"), read_swaps(system)
    if #system.instances == 0 then
        core.fail(root.at, "this multi-model has no connections, and so no instances")
    end
    for _, node in nodes.each(root, "parameters") do
        read_parameter(system, node)
    end
    read_logged(system, "logVariables")
    read_logged(system, "livestream")

    draft.pending.scope = draft.pending.scope or "multi-model"
    draft.pending.is_multi_model = true
    for _, instance in ipairs(system.instances) do
        state_model(instance)
    end
    for _, link in ipairs(links) do
        statements.link("connect", table.unpack(link))
    end
    for _, swap in ipairs(swaps) do
        statements.swap(table.unpack(swap))
    end
    state_logs(system)
    local faults = nodes.member(root, "faultInjectConfigurationPath", "string")
    if faults and faults.value ~= "" then
        local source = core.read_source(faults.at, multi_model.find_file(faults))
        require("baton.faults").read(source, system)
    end
    state_times(root)
end

return multi_model
