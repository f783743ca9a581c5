-- `load`, and those of MaBL's modules that need no models or files.
-- vm/mabl/standard_modules.c has the signatures. A last `?` parameter comes as a table.
local core = require "baton.core"
local nodes = require "baton.json_nodes"
local runtime = require "baton.mabl_runtime"

local modules = {}
local fail = runtime.fail

local Math = {}

---@param a number
---@param b number
---@param absolute number
---@param relative number
---@return boolean
function Math.isClose(_, a, b, absolute, relative)
    return math.abs(a - b) <= absolute + relative * math.abs(b)
end

---@param a number
---@param b number
---@return number
function Math.min(_, a, b)
    return math.min(a, b)
end

---@param values number[]
---@return number
function Math.minRealFromArray(_, values)
    local least = values[1]
    for index = 2, #values do
        least = math.min(least, values[index])
    end
    return least + 0.0
end

---@param wanted boolean
---@return fun(_: any, values: table): boolean
local function all_are(wanted)
    return function(_, values)
        for _, value in ipairs(runtime.flatten(values)) do
            if runtime.as_bool(value) ~= wanted then
                return false
            end
        end
        return true
    end
end

local BooleanLogic = { allTrue = all_are(true), allFalse = all_are(false) }

local ArrayUtil = {}

---@param source number[]
---@param from integer
---@param count integer
---@param target baton.Reference
---@param to integer
function ArrayUtil.copyRealArray(_, source, from, count, target, to)
    table.move(source, from + 1, from + count, to + 1, target.value)
end

---@param size integer
---@return table
function ArrayUtil.createByteArrayArray(_, size)
    local arrays, holder = runtime.array(0, size, 0), {}
    function holder.set(_, index, bytes)
        arrays[index + 1] = bytes
    end
    function holder.get(_, index)
        return arrays[index + 1]
    end
    function holder.getArraySizes()
        local sizes = runtime.array(0, size)
        for index = 1, size do
            sizes[index] = #arrays[index]
        end
        return sizes
    end
    return holder
end

local RealTime = {}

---@return number milliseconds
function RealTime.getRealTime()
    return core.wall_time() * 1000
end

---@param milliseconds number
function RealTime.sleep(_, milliseconds)
    core.sleep(milliseconds / 1000)
end

---The file that -runtime names; or else the one that `import` wrote beside the script.
---@return baton.Json? variables
local function read_environment()
    local at = core.caller()
    local beside = require("baton.statements").beside(at, "spec.runtime.json")
    local path = core.overrides().runtime_file or at and core.exists(beside) and beside
    local root = path and nodes.expect(core.read_json(core.read_source(at, path)), "object")
    return nodes.member(root or nil, "environment_variables", "object")
end

---@type baton.Json|false|nil
local environment

---From the runtime file, or else from the process's environment.
---@param name string
---@param type_name baton.TypeName
---@param otherwise baton.Value?
---@return baton.Value
function modules.from_environment(name, type_name, otherwise)
    if environment == nil then
        environment = read_environment() or false
    end
    local value, text = (nodes.member(environment or nil, name) or {}).value, os.getenv(name)
    if value == nil and text then
        value = type_name == "string" and text
            or tonumber(text)
            or text ~= "false" and (text == "true" or text)
    elseif value == nil and otherwise == nil then
        fail("'%s' is neither in the runtime file nor in the environment", name)
    elseif value == nil then
        return otherwise
    end
    return (type_name == "string" and runtime.text or runtime["as_" .. type_name])(value)
end

local MEnv = {}
for suffix, type_name in pairs { Real = "real", Int = "int", Bool = "bool", String = "string" } do
    MEnv["get" .. suffix] = function(_, name)
        return modules.from_environment(name, type_name)
    end
end

local READY = {
    Math = Math,
    MEnv = MEnv,
    BooleanLogic = BooleanLogic,
    ArrayUtil = ArrayUtil,
    RealTime = RealTime,
    SimulationControl = { stopRequested = core.is_stop_requested },
}

-- Each of these has a function of that name, which takes the arguments of `load`.
local HOMES = {
    FMI2 = "baton.fmi_modules",
    FMI3 = "baton.fmi_modules",
    FaultInject = "baton.fmi_modules",
    DataWriter = "baton.output_modules",
    CSV = "baton.output_modules",
    Logger = "baton.output_modules",
    ConsolePrinter = "baton.output_modules",
    VariableStep = "baton.step_modules",
    DerivativeEstimator = "baton.step_modules",
}

---Any other name is that of a Lua module. One that is a function is given the arguments.
---@param name string
---@param ... any
---@return any
function modules.load(name, ...)
    if READY[name] then
        return READY[name]
    elseif HOMES[name] then
        return require(HOMES[name])[name](...)
    elseif
        not package.loaded[name]
        and not package.searchpath(name, package.path .. ";" .. package.cpath)
    then
        local names = {}
        for _, group in ipairs { READY, HOMES } do
            for known in pairs(group) do
                names[#names + 1] = known
            end
        end
        table.sort(names)
        fail(
            "there is no module '%s', and no %s.lua beside the script%s",
            name,
            name,
            core.nearest(name, names)
        )
    end
    local module = require(name)
    return type(module) == "function" and module(...) or module
end

return modules
