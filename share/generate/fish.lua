-- Writes the completion for fish. Usage: fish.lua OUTPUT PROGRAM
local help = require "help"

local output, program = ...
local say, quote = help.say, help.quote

local ARGUMENTS = { file = " -r", folder = " -x -a '(__fish_complete_directories)'" }

---@param option help.Option
---@return string flags For `complete`.
local function specify(option)
    local flags = ""
    for _, name in ipairs(option.names) do
        flags = flags .. name:gsub("^%-%-?", { ["--"] = " -l ", ["-"] = " -o " })
    end
    local needs_argument = option.argument and not option.is_optional
    return flags .. (needs_argument and (ARGUMENTS[option.takes] or " -x") or "")
end

say "# Completion for baton, generated from its help."
say "complete -c baton -l help -d 'list the commands, or the options of one'"
for _, command in ipairs(help.commands(program)) do
    local name = command.name
    say("complete -c baton -n __fish_use_subcommand -f -a %s -d %s", name, quote(command.summary))
    for _, option in ipairs(command.options) do
        local condition = quote("__fish_seen_subcommand_from " .. name)
        say("complete -c baton -n %s%s -d %s", condition, specify(option), quote(option.text))
    end
end
help.save(output)
