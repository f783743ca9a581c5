-- Models as Lua values, whose fields are their variables.
local core = require "baton.core"
local draft = require "baton.draft"
local statements = require "baton.statements"
local variables = require "baton.variables"

local handles = {}

---A model. Its fields are its variables: read one for its value, or assign to it.
---@alias baton.Model table<string, baton.Value>

---Kept apart, so that every field of a handle is a variable.
---@type table<baton.Model, string>
handles.names = setmetatable({}, { __mode = "k" })

local Model = { __name = "model" }

function Model:__index(variable)
    return statements.get(nil, handles.names[self], variable)
end

function Model:__newindex(variable, value)
    statements.set({ model = handles.names[self], variable = variable }, value)
end

function Model:__tostring()
    return "model " .. handles.names[self]
end

---@param name string
---@return baton.Model
function handles.new(name)
    local model = setmetatable({}, Model)
    handles.names[model] = name
    return model
end

---@param name any
---@return baton.Type? type Of the model with that name, stated or live.
function handles.type_of(name)
    return type(name) == "string" and ((draft.models[name] or {}).type or core.live_type(name))
        or nil
end

---Makes each model and shared variable a Lua global too.
function handles.make_global()
    local known = {} -- a model that has been swapped out still stands for its successor
    setmetatable(_G, {
        __index = function(_, name)
            if type(name) ~= "string" then
                return nil
            elseif handles.type_of(name) then
                known[name] = known[name] or handles.new(name)
                return known[name]
            end
            local value = variables.find(name)
            if value == nil then
                return known[name]
            end
            return value
        end,
        __newindex = function(_, name, value)
            if type(name) == "string" and variables.find(name) ~= nil then
                variables.set(name, value)
            else
                rawset(_G, name, value)
            end
        end,
    })
end

return handles
