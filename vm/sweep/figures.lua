-- A sweep's figures: the helpers that they may use, and how they are called. The Lua state is
-- theirs alone, so the helpers are globals.
local figures = {}

---A column of results. An empty cell is NaN, and a Boolean is 1 or 0.
---@alias baton.Column (number|string)[]
---@alias baton.Figure fun(results: table<string, baton.Column>, parameters: table): baton.Value?

---@type string[]
local names = {}
---@type table<string, baton.Figure>
local functions = {}
---@type table<string, baton.Column>
local present

---@param column baton.Column|string
---@return baton.Column
local function cells(column)
    if type(column) == "string" then
        return present[column]
    elseif type(column) ~= "table" then
        error(("a column or its name was expected, not a %s"):format(type(column)), 0)
    end
    return column
end

---@param column baton.Column|string
---@param combine fun(so_far: number, value: number): number
---@return number? result
---@return integer count of the cells that are not empty
local function fold(column, combine)
    local result, count = nil, 0
    for _, value in ipairs(cells(column)) do
        if value == value then
            result, count = result and combine(result, value) or value, count + 1
        end
    end
    return result, count
end

---@type table<string, fun(column: baton.Column|string): (number|string)?>
local helpers = {}

function helpers.last(column)
    local values = cells(column)
    for row = #values, 1, -1 do
        if values[row] == values[row] then
            return values[row]
        end
    end
    return nil
end

function helpers.min(column)
    return (fold(column, math.min))
end

function helpers.max(column)
    return (fold(column, math.max))
end

function helpers.mean(column)
    local sum, count = fold(column, function(so_far, value)
        return so_far + value
    end)
    return sum and sum / count
end

function helpers.integral(column)
    local values, time, area = cells(column), present.time, 0.0
    for row = 2, #values do
        local before, after = values[row - 1], values[row]
        if before == before and after == after then
            area = area + (before + after) / 2 * (time[row] - time[row - 1])
        end
    end
    return area
end

function figures.open()
    for name, helper in pairs(helpers) do
        _G[name] = function(column, ...)
            if select("#", ...) > 0 then
                error(("%s takes one column; for numbers, see Lua's `math`"):format(name), 0)
            end
            return helper(column)
        end
    end
end

---@param name string
---@param figure baton.Figure
function figures.add(name, figure)
    if functions[name] then
        error(("there are two figures called '%s'"):format(name), 0)
    end
    names[#names + 1], functions[name] = name, figure
end

---A table has no order, so they are taken by name.
---@param path string
---@param chunk fun(): table<string, baton.Figure>
function figures.add_file(path, chunk)
    local given, sorted = chunk(), {}
    if type(given) ~= "table" or next(given) == nil then
        error(path .. " should return a table of functions, one for each figure", 0)
    end
    for name, figure in pairs(given) do
        if type(name) ~= "string" or type(figure) ~= "function" then
            error(("%s: the figure '%s' should be a function with a name"):format(path, name), 0)
        end
        sorted[#sorted + 1] = name
    end
    table.sort(sorted)
    for _, name in ipairs(sorted) do
        figures.add(name, given[name])
    end
end

---@return string[]
function figures.names()
    return names
end

---@param columns string[] the first is the time
---@param parameters table<string, baton.Value>
local function add_final_values(columns, parameters)
    for index = 2, #columns do
        local column = columns[index]
        figures.add(parameters[column] == nil and column or "final " .. column, function()
            return helpers.last(column)
        end)
    end
end

---Makes a misspelt key an error.
---@param values table
---@param what string
local function guard(values, what)
    local known = {}
    for name in pairs(values) do
        known[#known + 1] = name
    end
    table.sort(known)
    local listed = table.concat(known, ", ", 1, math.min(#known, 12))
    setmetatable(values, {
        __index = function(_, name)
            local more = #known > 12 and ", ..." or ""
            error(("there is no %s '%s' among %s%s"):format(what, name, listed, more), 0)
        end,
    })
end

---@param columns string[]
---@param arrays baton.Column[]
---@param parameters table<string, baton.Value>
---@return string[] names
---@return table<string, baton.Value> values
function figures.compute(columns, arrays, parameters)
    present = {}
    for index, column in ipairs(columns) do
        present[column] = arrays[index]
    end
    if #names == 0 then
        add_final_values(columns, parameters)
    end
    guard(present, "column")
    guard(parameters, "parameter")
    local values = {}
    for _, name in ipairs(names) do
        local value = functions[name](present, parameters)
        local kind = type(value)
        if kind ~= "number" and kind ~= "boolean" and kind ~= "string" and kind ~= "nil" then
            error(("the figure '%s' is a %s, and not one value"):format(name, kind), 0)
        end
        values[name] = value
    end
    return names, values
end

return figures
