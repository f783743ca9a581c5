-- The `baton` module as another program gets it, with every way in wrapped.
local handles = require "baton.handles"

local entrances = {}

---@param functions table
---@param wrap fun(action: function): function
local function wrap_all(functions, wrap)
    for name, value in pairs(functions) do
        if type(value) == "function" then
            functions[name] = wrap(value)
        end
    end
end

---Called by luaopen_baton.
---@param wrap fun(action: function): function
---@return baton
function entrances.open(wrap)
    local baton = package.preload.baton()
    wrap_all(baton, wrap)
    wrap_all(getmetatable(baton.variables), wrap)
    wrap_all(getmetatable(handles.new "any"), wrap)
    package.preload.baton = function()
        return baton
    end
    return baton
end

return entrances
