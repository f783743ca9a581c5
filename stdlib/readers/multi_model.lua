-- Reads Maestro's multi-model JSON into scenario statements. docs/maestro.md lists the keys.
local algorithm = require "baton.algorithm"
local core = require "baton.core"
local draft = require "baton.draft"
local mabl = require "baton.mabl"
local nodes = require "baton.json_nodes"
local overrides = require "baton.overrides"
local statements = require "baton.statements"
local unused = require "baton.multi_model_unused"

local multi_model = {}

local KEYS = [[
    fmus connections parameters environmentParameters algorithm startTime endTime logVariables
    livestream loggingOn visible logLevels stabalizationEnabled global_absolute_tolerance
    global_relative_tolerance simulationProgramDelay modelSwaps modelTransfers
    faultInjectConfigurationPath faultInjectInstances parallelSimulation hasExternalSignals
    liveLogInterval externalSpecs overrideLogLevel convergenceAttempts reportProgress
    scenarioVerifier end_time
]]

---@class baton.Instance
---@field name string
---@field key string? Of its FMU.
---@field at baton.SourceLocation
---@field type baton.Type
---@field path string?
---@field is_inherited boolean?
---@field component baton.Component? If a program has made it.
---@field own_name string? That it was then given.
---@field is_ready boolean? And has initialised it.
---@field parameters table
---@field logged table<string, baton.Name>

---@class baton.MultiModel
---@field root baton.Json
---@field purpose "run"|"import"|"plugin"
---@field instances table<string|integer, baton.Instance> By name, and in order as its items.

---@param text string
---@return string
local function path_of_uri(text)
    text = text:gsub("^session:/*", "") -- an upload, which is in the working folder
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
    if core.live_type(instance.name) and not instance.is_inherited then
        local message = "'%s' starts afresh; list it in modelTransfers to keep the live one"
        core.warn(instance.at, message:format(instance.name))
    end
end

---@param system baton.MultiModel
---@param name string
---@param at baton.SourceLocation
---@return baton.Instance
local function add_instance(system, name, at)
    local instance = { name = name, at = at, parameters = {}, logged = {} }
    system.instances[name], system.instances[#system.instances + 1] = instance, instance
    return instance
end

---An instance exists because a connection names it.
---@param system baton.MultiModel
---@param text string
---@param at baton.SourceLocation
---@return baton.Name
local function connected_port(system, text, at)
    local port, key = nodes.split_port(text, at)
    if system.purpose == "plugin" and not system.instances[port.model] then
        core.fail(
            at,
            ("the instance '%s' is not among the components that the plugin is given"):format(
                port.model
            )
        )
    end
    local instance = system.instances[port.model] or add_instance(system, port.model, at)
    if instance.key and instance.key ~= key then
        local message = "the instance '%s' is of %s elsewhere, so it cannot be of %s"
        core.fail(at, message:format(instance.name, instance.key, key))
    end
    instance.key = key
    -- An import has no live instance to look at, so it takes the file if there is one.
    local listed = system.purpose == "import"
        and nodes.member(nodes.member(system.root, "fmus", "object"), key)
    if
        not instance.type
        and (not instance.is_inherited or listed and core.exists(multi_model.find_file(listed)))
    then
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
---@param is_from_environment boolean?
local function read_parameter(system, node, is_from_environment)
    local port = nodes.split_port(node.key, node.key_at)
    local instance = system.instances[port.model]
    if
        not instance
        or not instance.type
        or instance.is_ready
        or instance.is_inherited and system.purpose == "import"
    then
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
        local value = node.value
        if is_from_environment and system.purpose ~= "import" then
            value =
                require("baton.standard_modules").from_environment(node.key, variable.type, value)
        end
        local constant = draft.constant(node.at, value)
        constant.environment_key = is_from_environment and node.key or nil
        table.insert(instance.parameters, { port, constant })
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

---@param system baton.MultiModel
---@param holder baton.Json? The object that has the parameters.
local function read_parameters(system, holder)
    local is_from_environment = {}
    for _, item in nodes.each(holder, "environmentParameters", "array") do
        is_from_environment[nodes.expect(item, "string").value] = item
    end
    for _, node in nodes.each(holder, "parameters") do
        read_parameter(system, node, is_from_environment[node.key] ~= nil)
        is_from_environment[node.key] = nil
    end
    -- One that has no value in the file falls back on its start value.
    for _, item in nodes.each(holder, "environmentParameters", "array") do
        local port = nodes.split_port(item.value, item.at)
        local model_type = is_from_environment[item.value]
            and (system.instances[port.model] or {}).type
        local start = (model_type and core.variable(model_type, port.variable) or {}).start
        if model_type then
            read_parameter(
                system,
                { key = item.value, key_at = item.at, at = item.at, value = start },
                true
            )
        end
    end
end

---Columns go by instance, then by value reference; or all by name.
---@param system baton.MultiModel
---@param order "list"|"name"|nil By default, the instances go by name.
local function state_logs(system, order)
    local columns = {}
    for index, instance in ipairs(system.instances) do
        for name, port in pairs(instance.logged) do
            local variable = order ~= "name"
                and instance.type
                and core.variable(instance.type, name)
            local first = order == "list" and index
                or order == "name" and (instance.key or "") .. instance.name
                or instance.name
            columns[#columns + 1] =
                { port = port, first, variable and variable.reference or -1, name }
        end
    end
    table.sort(columns, function(a, b)
        local rank = a[1] ~= b[1] and 1 or a[2] ~= b[2] and 2 or 3
        return a[rank] < b[rank]
    end)
    for _, column in ipairs(columns) do
        statements.state("log", nil, { column.port })
    end
end

---@param root baton.Json
---@param label string
---@return string? categories Nil if logging is off.
local function log_categories(root, label)
    local words = {}
    for index, item in nodes.each(nodes.member(root, "logLevels", "object"), label, "array") do
        words[index] = nodes.expect(item, "string").value
    end
    return nodes.value(root, "loggingOn", "boolean") and table.concat(words, " ") or nil
end

---@param system baton.MultiModel
---@param instance baton.Instance
local function state_model(system, instance)
    local name = { model = instance.name, at = instance.at }
    if instance.is_inherited then
        return statements.external_model(name)
    end
    local label = (instance.key and instance.key .. "." or "") .. instance.name
    if instance.component then
        instance.component:lend(instance.name, label)
    end
    statements.model(instance.at, name, {
        path = instance.path,
        type = instance.type,
        label = label,
        parameters = instance.parameters,
        logging = log_categories(system.root, label),
        visible = nodes.value(system.root, "visible", "boolean"),
        instance = instance.component,
        is_ready = instance.is_ready,
    })
end

---@param system baton.MultiModel
---@param links table
---@param swaps table
local function state_wiring(system, links, swaps)
    statements.follow_maestro()
    for _, instance in ipairs(system.instances) do
        state_model(system, instance)
    end
    for _, link in ipairs(links) do
        statements.connect(table.unpack(link))
    end
    for _, swap in ipairs(swaps) do
        statements.swap(table.unpack(swap))
    end
end

---@param system baton.MultiModel
local function state_faults(system)
    local file = nodes.member(system.root, "faultInjectConfigurationPath", "string")
    local source = file
        and file.value ~= ""
        and core.read_source(file.at, multi_model.find_file(file))
    for _, node in nodes.each(source and system.root or nil, "faultInjectInstances") do
        local instance = system.instances[node.key]
        if instance and instance.type then
            require("baton.faults").state(source, instance, nodes.expect(node, "string").value)
        else
            core.warn(node.key_at, ("there is no instance '%s' to inject into"):format(node.key))
        end
    end
end

---@param root baton.Json
local function state_run(root)
    draft.configure(root.at, {
        start = nodes.value(root, "startTime", "number"),
        stop = nodes.value(root, "endTime", "number"),
        realtime = nodes.value(root, "simulationProgramDelay", "boolean") and 1 or nil,
    })
    if nodes.member(root, "algorithm") then
        algorithm.state(nodes.member(root, "algorithm"))
    end
    if nodes.value(root, "stabalizationEnabled", "boolean") then
        local rounds = nodes.value(root, "convergenceAttempts", "number")
        require("baton.stepping").stabilise(nodes.member(root, "stabalizationEnabled").at, {
            rounds = rounds ~= 0 and rounds or nil,
            abstol = nodes.value(root, "global_absolute_tolerance", "number"),
            reltol = nodes.value(root, "global_relative_tolerance", "number") or 0,
        })
    end
end

---Whether every connection of some cycle feeds an input that the scenario verifier calls reactive.
---@param model baton.Json
---@return boolean
local function has_reactive_loop(model)
    local reactivity, feeds =
        nodes.member(nodes.member(model, "scenarioVerifier"), "reactivity"), {}
    for _, targets in nodes.each(model, "connections") do
        for _, target in ipairs(targets) do
            local from, to =
                nodes.split_port(targets.key, targets.at),
                nodes.split_port(tostring(target.value), target.at)
            feeds[#feeds + 1] = nodes.value(reactivity, target.value, "string") == "Reactive"
                    and { from.model, to.model }
                or nil
        end
    end
    -- A path with more links than there are must go round.
    local reached = nil
    for _ = 0, #feeds do
        local further = {}
        for _, feed in ipairs(feeds) do
            further[feed[2]] = further[feed[2]] or (not reached or reached[feed[1]]) or nil
        end
        reached = further
    end
    return next(reached) ~= nil
end

local EXECUTION_KEYS = {
    startTime = "startTime",
    endTime = "endTime",
    convergenceAttempts = "convergenceAttempts",
    convergenceAbsoluteTolerance = "global_absolute_tolerance",
    convergenceRelativeTolerance = "global_relative_tolerance",
}

---The scenario verifier's form has the multi-model inside it, and the times beside that.
---@param file baton.Json
---@return baton.Json
local function unwrap(file)
    local model = nodes.member(file, "multiModel", "object")
    unused.check_repeats(model or file)
    if model then
        nodes.check_keys(file, "multiModel executionParameters masterModel", core.warn)
    end
    local function add(object, key, node, value)
        object[#object + 1] =
            { key = key, kind = type(value), value = value, at = node.at, key_at = node.at }
        return object[#object]
    end
    for _, node in nodes.each(model and file or nil, "executionParameters") do
        if node.key == "stepSize" then
            local fixed = add(model, "algorithm", node)
            fixed.kind = "object"
            add(fixed, "size", node, node.value)
        elseif EXECUTION_KEYS[node.key] then
            add(model, EXECUTION_KEYS[node.key], node, node.value)
        else
            core.warn(node.key_at, ("the key '%s' is not known"):format(node.key))
        end
    end
    if model and has_reactive_loop(model) then
        add(model, "stabalizationEnabled", model, true)
    end
    return model or file
end

---@param sources baton.Source[]
---@return baton.Json
local function read_merged(sources)
    local root
    for _, source in ipairs(sources) do
        local file = unwrap(nodes.expect(core.read_json(source), "object"))
        nodes.check_keys(file, KEYS, core.warn)
        root = root and nodes.merge(root, file) or file
    end
    return root
end

---@param system baton.MultiModel
local function read_system(system)
    local root = system.root
    for _, node in nodes.each(root, "modelTransfers") do
        local instance = system.instances[node.key] or add_instance(system, node.key, node.key_at)
        instance.is_inherited, instance.type = true, core.live_type(node.key)
    end
    local links, swaps = read_connections(system, root, "connections"), read_swaps(system)
    if #system.instances == 0 then
        core.fail(root.at, "this multi-model has no connections, and so no instances")
    end
    read_parameters(system, root)
    read_logged(system, "logVariables")
    read_logged(system, "livestream")
    unused.check(system)

    state_wiring(system, links, swaps)
    state_logs(system)
    state_faults(system)
    state_run(root)
end

---States the system that the files describe together.
---@param ... baton.Source
function multi_model.read(...)
    read_system { root = read_merged { ... }, instances = {}, purpose = "run" }
end

---The same, with nothing running.
---@param ... baton.Source
---@return baton.Json root
function multi_model.read_for_import(...)
    local root = read_merged { ... }
    read_system { root = root, instances = {}, purpose = "import" }
    return root
end

---States how a program's own instances are connected.
---@param root baton.Json
---@param instances baton.Instance[]
---@param options {parameters: baton.Json?, order: "list"|"name"|nil}
function multi_model.read_for_plugin(root, instances, options)
    local system = { root = root, instances = instances, purpose = "plugin" }
    for _, instance in ipairs(instances) do
        instances[instance.name], instance.parameters, instance.logged = instance, {}, {}
    end
    for _, instance in ipairs(instances) do
        local is_named_so = core.text_of(root.at[1]):find("." .. instance.name .. ".", 1, true)
        if not is_named_so and not instances[instance.own_name] then
            instance.name, instances[instance.own_name] = instance.own_name, instance
        end
    end
    local links, swaps = read_connections(system, root, "connections"), read_swaps(system)
    read_parameters(system, options.parameters)
    read_logged(system, "logVariables")
    read_logged(system, "livestream")
    state_wiring(system, links, swaps)
    state_logs(system, options.order)
end

return multi_model
