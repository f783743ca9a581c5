-- Writes the LuaLS definition of the `baton` module: its annotated members, and the types that they
-- need. Usage: annotations.lua OUTPUT SOURCE...
local help = require "help"

---@type string[], table<string, string>
local members, types = {}, {}

---Takes the classes and aliases out of a comment.
---@param comment string[]
---@return string? name The last one's.
local function note_types(comment)
    local name, waiting = nil, ""
    for _, line in ipairs(comment) do
        local declared = line:match "^%-%-%-@class (baton%.%u%w*)"
            or line:match "^%-%-%-@alias (baton%.%u%w*)"
        if declared then
            name, types[declared], waiting = declared, waiting .. line, ""
        elseif not name then
            waiting = waiting .. line .. "\n"
        elseif not line:find "^%-%-%-@field package" then
            types[name] = types[name] .. "\n" .. line
        end
    end
    return name
end

---@param comment string[]
---@param code string The line after it.
---@param classes table<string, string> The class of each of the file's locals that has one.
local function note(comment, code, classes)
    local class, variable = note_types(comment), code:match "^local (%u%w*) = {}"
    local above = #comment > 0 and table.concat(comment, "\n") .. "\n" or ""
    local owner = classes[code:match "^function (%w+):%l"]
    local field = code:match "^(baton%.[%w_]+) ="
    if class and variable then
        classes[variable], types[class] = class, types[class] .. "\n" .. code
    elseif owner then
        types[owner] = types[owner] .. "\n\n" .. above .. code .. " end"
    elseif code:find "^function baton%." then
        members[#members + 1] = above .. code .. " end"
    elseif field then
        members[#members + 1] = above .. field .. " = {}"
    end
end

---@param path string
local function read(path)
    local comment, classes = {}, {}
    for indented in io.lines(path) do
        local line = indented:match "^%s*(.*)"
        if line:find "^%-%-%-" then
            comment[#comment + 1] = line
        else
            note(comment, line, classes)
            comment = {}
        end
    end
end

---What Lua may give for each operand of a regular statement.
local OPERANDS = {
    MODEL = "string|baton.Model",
    MODELS = "(string|baton.Model)[]",
    PORT = 'string "model.variable"',
    MODEL_OR_PORT = "string|baton.Model",
    NODE = "string",
    TOPIC = "string",
    SECONDS = "number Seconds.",
    VALUE = "string|number|boolean A constant, or an expression in a string.",
    CONDITION = "string",
    WHEN = "string? Always, if left out.",
    DELIVERY = "baton.Delivery?",
}

---@param path string Of statements.def.
local function read_rows(path)
    local file <close> = assert(io.open(path))
    local row = '"([^"]*)",%s*"([%w_]+%b())",%s*"(.-)"%)'
    for pattern, signature, about in file:read("a"):gmatch(row) do
        local lines, operands = { "---" .. about }, pattern:gmatch "%u[%u_]*"
        for parameter in signature:match("%(.*"):gmatch "[%w_.]+" do
            local operand = operands()
            operand = parameter == "..." and operand == "MODELS" and "MODEL" or operand
            lines[#lines + 1] = ("---@param %s %s"):format(parameter, assert(OPERANDS[operand]))
        end
        note(lines, "function baton." .. signature, {})
    end
end

---@type table<string, boolean>
local is_written = {}

---Writes a piece after the types that it names.
---@param piece string
local function write(piece)
    for name in piece:gmatch "baton%.%u%w*" do
        if not is_written[name] then
            is_written[name] = true
            write(types[name] or error("no source declares the type " .. name))
        end
    end
    help.say("%s\n", piece)
end

for index = 2, #arg do
    local reader = arg[index]:find "%.def$" and read_rows or read
    reader(arg[index])
end
help.say "---@meta baton\n-- Generated from the module's sources.\n"
help.say "---@class baton\nlocal baton = {}\n"
for _, member in ipairs(members) do
    write(member)
end
help.say "return baton"
help.save(arg[1])
