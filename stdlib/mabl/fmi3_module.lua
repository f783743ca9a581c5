-- MaBL's FMI3Instance: FMI 3's co-simulation functions, each giving its status.
local calls = require "baton.fmi3_calls"
local runtime = require "baton.mabl_runtime"

---@class baton.Fmi3Instance
---@field handle userdata
local Instance = {}
Instance.__index = Instance

-- The arguments of each function: b is a bool, d a real, u a number, and n the count of the array
-- before it and of any after it that have none. An array is < in or > out, and & is a `ref`; each
-- has a format of string.pack, or ? for a bool, z for text, or S for a state. s is a state.
local FUNCTIONS = {
    enterInitializationMode = "b d d b d",
    exitInitializationMode = "",
    enterEventMode = "",
    enterStepMode = "",
    enterConfigurationMode = "",
    exitConfigurationMode = "",
    evaluateDiscreteStates = "",
    terminate = "",
    reset = "",
    doStep = "d d b &? &? &? &d",
    updateDiscreteStates = "&? &? &? &? &? &d",
    getClock = "<I4 n >?",
    setClock = "<I4 n <?",
    getIntervalDecimal = "<I4 n >d >i4",
    getIntervalFraction = "<I4 n >I8 >I8 >i4",
    getShiftDecimal = "<I4 n >d",
    getShiftFraction = "<I4 n >I8 >I8",
    setIntervalDecimal = "<I4 n <d",
    setIntervalFraction = "<I4 n <I8 <I8",
    setShiftDecimal = "<I4 n <d",
    setShiftFraction = "<I4 n <I8 <I8",
    getDirectionalDerivative = "<I4 n <I4 n <d n >d n",
    getAdjointDerivative = "<I4 n <I4 n <d n >d n",
    getOutputDerivatives = "<I4 n <i4 >d n",
    getNumberOfVariableDependencies = "u &I8",
    getFMUState = "&S",
    setFMUState = "s",
    freeFMUState = "&S",
}

local FORMATS = "Float32=f Float64=d Int8=i1 UInt8=I1 Int16=i2 UInt16=I2 Int32=i4 UInt32=I4 "
    .. "Int64=i8 UInt64=I8 Boolean=? String=z"
for name, format in FORMATS:gmatch "(%w+)=(%S+)" do
    FUNCTIONS["get" .. name], FUNCTIONS["set" .. name] =
        ("<I4 n >%s n"):format(format), ("<I4 n <%s n"):format(format)
end

---@param state any
---@return integer
local function state_pointer(state)
    return state ~= runtime.null and state.pointer or 0
end

---MaBL's integers are all signed, so they are taken bit for bit.
---@param format string
---@param value any
---@return string
local function pack(format, value)
    if format == "?" then
        return value and "\1" or "\0"
    elseif format == "z" or format == "S" then
        return string.pack("j", format == "z" and calls.address_of(value) or state_pointer(value))
    end
    local size = tonumber(format:match "%d")
    return size and string.pack("j", value):sub(1, size) or string.pack(format, value)
end

---@param format string
---@param block string
---@param index integer
---@return any
local function unpack(format, block, index)
    if format == "?" then
        return block:byte(index) ~= 0
    elseif format == "z" then
        return calls.bytes_at(block, index)
    elseif format == "S" then
        local pointer = string.unpack("j", block)
        return pointer ~= 0 and { pointer = pointer } or runtime.null
    end
    return (string.unpack(format, block, (index - 1) * string.packsize(format) + 1))
end

---@param given any A count, which getOutputDerivatives has as a `ref`.
---@return integer
local function count_of(given)
    return type(given) == "table" and given.value or given
end

---@param word string
---@param given any
---@param count integer
---@return any
local function lay_out(word, given, count)
    local kind, format = word:sub(1, 1), word:sub(2)
    if kind == "&" then
        return pack(format, format == "S" and given.value or format ~= "?" and 0)
    elseif kind == "<" or kind == ">" then
        if count < 0 or count > #given then
            runtime.fail("the count is %d, but the array has %d", count, #given)
        end
        local parts = {}
        for index = 1, count do
            parts[index] = pack(format, given[index])
        end
        return table.concat(parts)
    elseif kind == "s" then
        return state_pointer(given) ~= 0 and given.pointer or runtime.fail "there is no such state"
    end
    return kind == "d" and given + 0.0 or kind == "n" and count_of(given) or given
end

for name, signature in pairs(FUNCTIONS) do
    local words, symbol = {}, "fmi3" .. name:gsub("^.", string.upper)
    for word in signature:gmatch "%S+" do
        words[#words + 1] = word
    end
    Instance[name] = function(self, ...)
        local given, arguments, counts = { ... }, {}, {}
        for index, word in ipairs(words) do
            counts[index] = words[index + 1] == "n" and count_of(given[index + 1])
                or counts[index - 1]
                or 0
            arguments[index] = lay_out(word, given[index], counts[index])
        end
        if name == "freeFMUState" and given[1].value ~= runtime.null then
            given[1].value.pointer = 0 -- for its other holders
        end
        local results, at = { calls.call(self.handle, symbol, table.unpack(arguments)) }, 1
        for index, word in ipairs(words) do
            local kind, format = word:sub(1, 1), word:sub(2)
            at = at + (kind:find "[<>&]" and 1 or 0)
            if kind == "&" and results[1] <= 2 then
                given[index].value = unpack(format, results[at], 1)
            end
            for item = 1, kind == ">" and results[1] <= 1 and counts[index] or 0 do
                given[index][item] = unpack(format, results[at], item)
            end
        end
        if name == "freeFMUState" then
            given[1].value = runtime.null
        end
        return results[1]
    end
end

---@param is_on boolean
---@param categories string[]
---@return integer status
function Instance:setDebugLogging(is_on, categories)
    return (
        calls.call(
            self.handle,
            "fmi3SetDebugLogging",
            is_on,
            #categories,
            lay_out("<z", categories, #categories)
        )
    )
end

---@param references integer[]
---@param count integer
---@param data baton.Reference To a ByteArrayArray, with one array for each value.
---@return integer status
function Instance:getBinary(references, count, data)
    local values = #data.value:getArraySizes()
    local room = ("\0"):rep(8 * values)
    local status, _, sizes, pointers = calls.call(
        self.handle,
        "fmi3GetBinary",
        lay_out("<I4", references, count),
        count,
        room,
        room,
        values
    )
    for index = 1, status <= 1 and values or 0 do
        local bytes = calls.bytes_at(pointers, index, unpack("I8", sizes, index))
        local array = runtime.array(0, #bytes)
        for at = 1, #bytes do
            array[at] = unpack("i1", bytes, at)
        end
        data.value:set(index - 1, array)
    end
    return status
end

---@param references integer[]
---@param count integer
---@param data table A ByteArrayArray.
---@return integer status
function Instance:setBinary(references, count, data)
    local sizes, values = data:getArraySizes(), {}
    for index = 1, #sizes do
        values[index] = lay_out("<i1", data:get(index - 1), sizes[index])
    end
    return (
        calls.call(
            self.handle,
            "fmi3SetBinary",
            lay_out("<I4", references, count),
            count,
            lay_out("<I8", sizes, #sizes),
            lay_out("<z", values, #values),
            #values
        )
    )
end

function Instance:freeInstance()
    calls.free(self.handle)
end

local module = {}

---@param model_type baton.Type
---@param path string
---@return table
function module.new(model_type, path)
    return {
        instantiateCoSimulation = function(_, ...)
            local handle = calls.instantiate(model_type, path, ...)
            return handle and setmetatable({ handle = handle }, Instance) or runtime.null
        end,
        freeInstance = function(_, instance)
            local _ = instance ~= runtime.null and instance:freeInstance()
        end,
    }
end

return module
