-- Writes a Lua value as code that builds it again in another Lua state. Equal values give equal
-- text. Shared and cyclic references are kept, and the standard library is referred to by name.
local pickle = {}

---@type table<any, string>
local standard = { [_G] = "_G" }
---@type table<string, boolean>
local standard_globals = {}

for name in
    ([[_G _VERSION assert collectgarbage coroutine debug dofile error getmetatable io ipairs load
    loadfile math next os package pairs pcall print rawequal rawget rawlen rawset require select
    setmetatable string table tonumber tostring type utf8 warn xpcall]]):gmatch "%S+"
do
    local value = rawget(_G, name)
    standard_globals[name] = true
    if type(value) == "table" and name ~= "_G" then
        for key, member in pairs(value) do
            if type(member) ~= "number" and type(member) ~= "string" then
                standard[member] = standard[member] or name .. "." .. key
            end
        end
    end
    if value and type(value) ~= "string" then
        standard[value] = name
    end
end

---@class baton.Pickler
---@field lines string[]
---@field names table<any, string> Of the tables and functions so far.
---@field upvalues table<userdata, string> Where each was first met, for debug.upvaluejoin.
---@field count integer
---@field takes_functions boolean
---@field bytecode string[]
---@field is_partial boolean?
local Pickler = {}
Pickler.__index = Pickler

---@param fields table
---@return any[]
local function sorted_keys(fields)
    local keys = {}
    for key in next, fields do
        keys[#keys + 1] = key
    end
    table.sort(keys, function(a, b)
        if type(a) ~= type(b) then
            return type(a) < type(b)
        elseif type(a) == "number" or type(a) == "string" then
            return a < b
        end
        return tostring(a) < tostring(b)
    end)
    return keys
end

---@param format string
---@param ... any
function Pickler:add(format, ...)
    self.lines[#self.lines + 1] = format:format(...)
end

---@param name string
---@param fields table
---@param path string
function Pickler:fill_table(name, fields, path)
    self:add("%s={}", name)
    for _, key in ipairs(sorted_keys(fields)) do
        local inner = path .. "." .. tostring(key)
        self:add("%s[%s]=%s", name, self:write(key, inner), self:write(rawget(fields, key), inner))
    end
    if getmetatable(fields) then
        self:add("setmetatable(%s,%s)", name, self:write(getmetatable(fields), path))
    end
end

---@param name string
---@param action function
---@param path string
function Pickler:fill_function(name, action, path)
    local info = debug.getinfo(action, "S")
    if not self.takes_functions or info.source:sub(1, 1) == "=" then
        error(("%s is a function that cannot be copied"):format(path), 0)
    end
    self.bytecode[#self.bytecode + 1] = string.dump(action)
    self:add("%s=load(%q)", name, self.bytecode[#self.bytecode])
    for index = 1, debug.getinfo(action, "u").nups do
        local id, upvalue, value = debug.upvalueid(action, index), debug.getupvalue(action, index)
        if self.upvalues[id] then
            self:add("debug.upvaluejoin(%s,%d,%s)", name, index, self.upvalues[id])
        else
            self.upvalues[id] = name .. "," .. index
            self:add("debug.setupvalue(%s,%d,%s)", name, index, self:write(value, upvalue))
        end
    end
end

---@param value any
---@param path string What to call it in an error.
---@return string expression
function Pickler:write(value, path)
    local kind = type(value)
    if kind == "nil" or kind == "boolean" or kind == "number" or kind == "string" then
        return ("%q"):format(value)
    elseif standard[value] or self.names[value] then
        return standard[value] or self.names[value]
    elseif kind ~= "table" and kind ~= "function" then
        error(("%s is a %s, which cannot be copied"):format(path, kind), 0)
    end
    self.count = self.count + 1
    local name = ("t[%d]"):format(self.count)
    self.names[value] = name
    local fill = kind == "table" and self.fill_table or self.fill_function
    fill(self, name, value, path)
    return name
end

---@param takes_functions boolean?
---@return baton.Pickler
local function new_pickler(takes_functions)
    local pickler =
        { lines = { "local t={}" }, names = {}, upvalues = {}, count = 0, bytecode = {} }
    pickler.takes_functions = takes_functions
    return setmetatable(pickler, Pickler)
end

---A function's globals are among the constants in its code, so a global whose name is nowhere
---in that is not needed. One that is may be only a field's name, so it need not be copyable.
function Pickler:write_globals()
    local is_done = setmetatable({}, { __index = standard_globals })
    repeat
        local code, count = table.concat(self.bytecode), #self.bytecode
        for _, name in ipairs(sorted_keys(_G)) do
            local length = type(name) == "string" and #name < 40 and string.char(0x81 + #name)
            if length and not is_done[name] and code:find("\4" .. length .. name, 1, true) then
                local value = rawget(_G, name)
                is_done[name] = true
                if pcall(self.write, new_pickler(true), value, name) then
                    self:add("_G[%q]=%s", name, self:write(value, name))
                else
                    self.is_partial = true
                end
            end
        end
    until #self.bytecode == count
end

---Raises a plain message if something cannot be copied.
---@param value any
---@param path string What to call it in an error.
---@param takes_functions boolean? Also copy functions, with their upvalues and globals.
---@return string code
---@return boolean? is_partial Some global was left out.
function pickle.dump(value, path, takes_functions)
    local pickler = new_pickler(takes_functions)
    local root = pickler:write(value, path)
    pickler:write_globals()
    pickler:add("return %s", root)
    return table.concat(pickler.lines, "\n"), pickler.is_partial
end

---@param code string From a dump that took no functions.
---@return any
function pickle.load(code)
    return assert(load(code, "=state", "t", { setmetatable = setmetatable }))()
end

return pickle
