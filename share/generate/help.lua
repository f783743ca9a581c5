-- Reads the program's commands and options from its own help, and writes what is made of them.
local help = {}

---@class help.Option
---@field names string[] With their dashes.
---@field argument string?
---@field is_optional boolean The argument may be left out, and is joined on with "=".
---@field takes "file"|"folder"|nil What the argument names.
---@field text string

---@class help.Command
---@field name string
---@field usage string What follows the name.
---@field summary string
---@field details string
---@field options help.Option[]

---@param word string
---@return string quoted For a POSIX shell.
function help.quote(word)
    return "'" .. word:gsub("'", [['\'']]) .. "'"
end

---@param program string
---@param arguments string
---@return string
function help.ask(program, arguments)
    local pipe = assert(io.popen(help.quote(program) .. " " .. arguments))
    local text = pipe:read "a"
    assert(pipe:close(), "baton " .. arguments .. " failed")
    return text
end

local TAKES = { FILE = "file", SOCKET = "file", DIR = "folder" }

---One space comes before an argument, and at least two before a flag's text.
---@param line string
---@return help.Option
local function read_option(line)
    local short, long = line:match "^(%-[%w-]+), (.*)"
    local name, rest = (long or line):match "^(%-[%w-]+)(.*)"
    local optional, after_optional = rest:match "^%[=(%S+)%](.*)"
    local argument, after = rest:match "^ (%S+)(.*)"
    return {
        names = short and { short, name } or { name },
        argument = optional or argument,
        is_optional = optional ~= nil,
        takes = argument and TAKES[argument:match "^%u+"],
        text = (after_optional or after or rest):match "^%s*(.*)",
    }
end

---@param program string
---@param name string
---@return help.Command
local function read_command(program, name)
    local text = help.ask(program, name .. " --help")
    local usage, summary, rest = text:match "^usage: baton %S+ +([^\n]*)\n\n([^\n]*)%.(\n.*)"
    assert(usage, "cannot read the help of baton " .. name)
    local details = (rest:match "^(.-)\n  %-" or rest):match "^%s*(.-)%s*$"
    local options = {}
    for line in rest:gmatch "\n  (%-[^\n]*)" do
        options[#options + 1] = read_option(line)
    end
    return { name = name, usage = usage, summary = summary, details = details, options = options }
end

---@param program string
---@return help.Command[]
function help.commands(program)
    local commands = {}
    for name in help.ask(program, "--help"):gmatch "\n  baton (%S+)" do
        commands[#commands + 1] = read_command(program, name)
    end
    assert(#commands > 0, "baton --help lists no commands")
    return commands
end

---@type string[]
local lines = {}

---Adds a line to the output.
---@param format string
---@param ... string
function help.say(format, ...)
    lines[#lines + 1] = format:format(...)
end

---Writes the output, compressed if the name says so.
---@param path string
function help.save(path)
    local file = assert(
        path:find "%.gz$" and io.popen("gzip -9n >" .. help.quote(path), "w") or io.open(path, "w")
    )
    assert(file:write(table.concat(lines, "\n"), "\n"))
    assert(file:close())
end

return help
