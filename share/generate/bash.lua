-- Writes the completion for bash. Usage: bash.lua OUTPUT PROGRAM
local help = require "help"

local output, program = ...
local say = help.say

---@param command help.Command
local function describe(command)
    local lists = { options = { "--help" }, file = {}, folder = {}, other = {} }
    for _, option in ipairs(command.options) do
        for _, name in ipairs(option.names) do
            table.insert(lists.options, name)
            if option.argument and not option.is_optional then
                table.insert(lists[option.takes or "other"], name)
            end
        end
    end
    say("    %s)", command.name)
    for _, list in ipairs { "options", "folder", "other" } do
        say("        %s=%s", list, help.quote(table.concat(lists[list], " ")))
    end
    say "        ;;"
end

local commands, names = help.commands(program), {}
say [=[
# Completion for baton, generated from its help.
# shellcheck shell=bash
_baton() {
    local word=$2 before=$3 command=${COMP_WORDS[1]} options='' folder='' other=''
    [[ $command != -* ]] || command=repl
    [[ $before != = ]] || before=${COMP_WORDS[COMP_CWORD - 2]}
    case $command in]=]
for index, command in ipairs(commands) do
    names[index] = command.name
    describe(command)
end
say(
    [=[
    esac
    COMPREPLY=()
    if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
        mapfile -t COMPREPLY < <(compgen -W '%s help --help --version' -- "$word")
    elif [[ " $folder " == *" $before "* ]]; then
        compopt -o dirnames 2>/dev/null
    elif [[ " $other " == *" $before "* ]]; then
        return
    elif [[ $word == -* ]]; then
        mapfile -t COMPREPLY < <(compgen -W "$options" -- "$word")
    else
        compopt -o default 2>/dev/null
    fi
}
complete -F _baton baton]=],
    table.concat(names, " ")
)
help.save(output)
