-- Warns of what a multi-model states to no effect. Maestro passes these over without a word, and
-- files in use rely on that, so none is an error.
local core = require "baton.core"
local nodes = require "baton.json_nodes"

local unused = {}

---An instance exists only because a connection names it.
---@param system baton.MultiModel
---@param name string
---@param at baton.SourceLocation
---@param what string
local function check_instance(system, name, at, what)
    local names = {}
    for index, known in ipairs(system.instances) do
        names[index] = known.name
    end
    if not system.instances[name] then
        local message = "%s is skipped: no connection names the instance '%s'%s"
        core.warn(at, message:format(what, name, core.nearest(name, names)))
    end
end

---@param system baton.MultiModel
---@param text string
---@param at baton.SourceLocation
local function check_parameter(system, text, at)
    local port, key = nodes.split_port(text, at)
    local own_key = (system.instances[port.model] or {}).key
    check_instance(system, port.model, at, "the parameter " .. text)
    if own_key and own_key ~= key and nodes.member(nodes.member(system.root, "fmus"), key) then
        local message = "the parameter %s goes to %s.%s, as only the instance's name counts"
        core.warn(at, message:format(text, own_key, port.model))
    end
end

---@param system baton.MultiModel
local function check_instances(system)
    local root = system.root
    for _, node in nodes.each(root, "parameters") do
        check_parameter(system, node.key, node.key_at)
    end
    for _, item in nodes.each(root, "environmentParameters", "array") do
        if not nodes.member(nodes.member(root, "parameters"), item.value) then
            check_parameter(system, item.value, item.at)
        end
    end
    for _, key in ipairs { "logVariables", "livestream", "logLevels" } do
        for _, list in ipairs(nodes.member(root, key) or {}) do
            if list.key and list[1] then
                local name = list.key:match "[^.]*$"
                check_instance(system, name, list.key_at, "this part of " .. key)
            end
        end
    end
end

---@param system baton.MultiModel
local function check_fmus(system)
    local is_used = {}
    for _, instance in ipairs(system.instances) do
        if not instance.key then
            return -- it is inherited, and may be of any of them
        end
        is_used[instance.key] = true
    end
    for _, node in ipairs(nodes.member(system.root, "fmus") or {}) do
        if node.key and not is_used[node.key] then
            local message = "%s is not run: no connection names an instance of it"
            core.warn(node.key_at, message:format(node.key))
        end
    end
end

---@param root baton.Json
local function check_faults(root)
    local file = nodes.member(root, "faultInjectConfigurationPath")
    local instances = nodes.member(root, "faultInjectInstances") or {}
    local has_file = file ~= nil and file.value ~= ""
    if has_file and not instances[1] then
        core.warn(file.key_at, "no fault is injected, as faultInjectInstances names no instance")
    elseif instances[1] and not has_file then
        local message = "no fault is injected, as there is no faultInjectConfigurationPath"
        core.warn(instances.key_at, message)
    end
end

---@param root baton.Json
local function check_run(root)
    local ending, specs = nodes.member(root, "end_time"), nodes.member(root, "externalSpecs")
    if ending and not nodes.member(root, "endTime") and not core.overrides().stop then
        core.warn(ending.key_at, "end_time does not end the run; write endTime")
    end
    if specs and specs[1] then
        core.warn(specs.key_at, "the scripts in externalSpecs are not read")
    end
    local algorithm = nodes.member(root, "algorithm")
    local constraints = nodes.member(algorithm, "constraints")
    local is_variable = (nodes.member(algorithm, "type") or {}).value == "var-step"
    if constraints and constraints[1] and not is_variable then
        core.warn(constraints.key_at, "constraints apply only to the algorithm var-step")
    end
end

---@param system baton.MultiModel
function unused.check(system)
    check_instances(system)
    check_fmus(system)
    check_faults(system.root)
    check_run(system.root)
end

---@param file baton.Json As it was read, before any other is merged into it.
function unused.check_repeats(file)
    for _, member in ipairs(file) do
        local last = nodes.member(file, member.key)
        if last and last ~= member then
            local message = "the key '%s' comes again, and only the last one counts"
            core.warn(member.key_at, message:format(member.key))
        end
    end
end

return unused
