-- Writes the completion for zsh. Usage: zsh.lua OUTPUT PROGRAM
local help = require "help"

local output, program = ...
local say = help.say

local ACTIONS = { file = "_files", folder = "_files -/" }

---@param text string
---@return string
local function escape(text)
    return (text:gsub("[][:\\]", "\\%0"))
end

---@param option help.Option
---@param name string
---@return string specification For _arguments.
local function specify(option, name)
    if not option.argument then
        return ("%s[%s]"):format(name, escape(option.text))
    end
    local form = option.is_optional and "*%s=-[%s]::%s:%s" or "*%s=[%s]:%s:%s"
    local action = ACTIONS[option.takes] or " "
    return form:format(name, escape(option.text), escape(option.argument), action)
end

local commands = help.commands(program)
say "#compdef baton\n# Generated from baton's help.\n\nlocal -a commands=("
for _, command in ipairs(commands) do
    say("    %s", help.quote(command.name .. ":" .. command.summary))
end
say [=[
)
if ((CURRENT == 2)) || [[ $words[2] == help ]]; then
    _describe command commands
    return
fi
shift words
((CURRENT--))
case $words[1] in]=]
for _, command in ipairs(commands) do
    say("%s)\n    _arguments '--help[list the options]' \\", command.name)
    for _, option in ipairs(command.options) do
        for _, name in ipairs(option.names) do
            say("        %s \\", help.quote(specify(option, name)))
        end
    end
    say "        '*:file:_files'\n    ;;"
end
say "esac"
help.save(output)
