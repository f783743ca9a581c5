-- MaBL's FMI2, FMI3 and FaultInject modules, and the functions of a component that have a `ref`.
local components = require "baton.components"
local core = require "baton.core"
local multi_model = require "baton.multi_model"
local runtime = require "baton.mabl_runtime"

local modules = {}
local methods = components.methods

---@param reference baton.Reference
---@param status integer
---@param value any
---@return integer status
local function give(reference, status, value)
    if value ~= nil then
        reference.value = value
    end
    return status
end

for name, type_name in pairs {
    [""] = false,
    Real = "real",
    Integer = "int",
    Boolean = "bool",
    String = "string",
} do
    methods["get" .. name .. "Status"] = function(self, kind, reference)
        return give(reference, self:ask_status(kind, type_name or nil))
    end
end

---@param reference baton.Reference
---@return integer status
function methods:getState(reference)
    return give(reference, self:get_state())
end

---@param reference baton.Reference
---@return integer status
function methods:freeState(reference)
    local state = reference.value
    return state == runtime.null and 0 or give(reference, self:free_state(state), runtime.null)
end

---@param state userdata
---@param size baton.Reference
---@return integer status
function methods:getSerializedFMUstateSize(state, size)
    local status, bytes = self:serialise(state)
    return give(size, status, bytes and #bytes)
end

---An array that is null, or too short for the size, is replaced.
---@param state userdata
---@param size integer
---@param reference baton.Reference
---@return integer status
function methods:serializeFMUstate(state, size, reference)
    local status, bytes = self:serialise(state)
    if bytes and size < #bytes then
        runtime.fail("the state takes %d bytes, not %d", #bytes, size)
    end
    local array = #reference.value >= size and reference.value or runtime.array(0, size)
    for index = 1, bytes and #bytes or 0 do
        array[index] = bytes:byte(index)
    end
    return give(reference, status, array)
end

---@param array integer[]
---@param size integer
---@param reference baton.Reference
---@return integer status
function methods:deSerializeFMUstate(array, size, reference)
    local bytes = {}
    if size < 0 or size > #array then
        runtime.fail("the size is %d, but the array of bytes has %d", size, #array)
    end
    for index = 1, size do
        bytes[index] = string.char(array[index] & 0xFF)
    end
    return give(reference, self:deserialise(table.concat(bytes)))
end

---@param path any
---@param usage string
---@return string path
---@return baton.SourceLocation? at
local function find_file(path, usage)
    local at = core.caller()
    if type(path) ~= "string" then
        core.fail(at, "write " .. usage)
    end
    at = core.narrow(at, path)
    return multi_model.find_file { kind = "string", value = path, at = at }, at
end

---Like Maestro, it does not hold the FMU to the GUID.
---@param uri string
---@return table
function modules.FMI2(_, uri)
    local path, at = find_file(uri, 'load("FMI2", guid, path)')
    local model_type = core.load_type(at, path)
    local kind = core.kind(model_type)
    if kind:find "^FMI [13]" or kind:find "Exchange$" or kind == "CSV" then
        core.fail(
            at,
            ("%s is %s, which the FMI2 module cannot call; declare it with `model`"):format(
                path,
                kind
            )
        )
    end
    return {
        instantiate = function(_, name, is_visible, logs)
            return components.instantiate(model_type, path, name, is_visible, logs)
        end,
        freeInstance = function(_, instance)
            local _ = instance ~= runtime.null and instance:free()
        end,
    }
end

---@param uri string
---@return table
function modules.FMI3(_, uri)
    local path, at = find_file(uri, 'load("FMI3", token, path)')
    local model_type = core.load_type(at, path)
    if core.kind(model_type) ~= "FMI 3.0 co-simulation" then
        core.fail(
            at,
            ("%s is %s, which the FMI3 module cannot call"):format(path, core.kind(model_type))
        )
    end
    return require("baton.fmi3_module").new(model_type, path)
end

---@param file string
---@return table
function modules.FaultInject(file)
    local path, at = find_file(file, 'load("FaultInject", path)')
    local source = core.read_source(at, path)
    local function as_it_is(_, _, instance)
        return instance
    end
    return {
        faultInject = function(_, _, instance, id)
            return require("baton.fault_wrapper").new(instance, source, id)
        end,
        observe = as_it_is,
        returnFmuComponentValue = function(_, instance)
            return type(instance) == "table" and instance.inner or instance
        end,
    }
end

return modules
