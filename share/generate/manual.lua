-- Writes the manual page. Usage: manual.lua OUTPUT PROGRAM
local help = require "help"

local output, program = ...
local say = help.say

---@param text string
---@return string roff
local function escape(text)
    local escaped = text:gsub("\\", "\\e"):gsub("%-", "\\-"):gsub("'", "\\(aq")
    escaped = escaped:gsub("`(.-)`", "\\fB%1\\fR"):gsub("\n%.", "\n\\&."):gsub("^%.", "\\&.")
    return (
        escaped:gsub("[\xC2-\xF4][\x80-\xBF]+", function(character)
            return ("\\[u%04X]"):format(utf8.codepoint(character))
        end)
    )
end

---@param option help.Option
local function describe_option(option)
    local form = option.is_optional and "[=\\fI%s\\fR]" or " \\fI%s\\fR"
    local argument = option.argument and form:format(escape(option.argument)) or ""
    say(".TP\n\\fB%s\\fR%s", escape(table.concat(option.names, ", ")), argument)
    say("%s", escape(option.text))
end

say('.TH BATON 1 "" "%s" "User Commands"', help.ask(program, "--version"):match "[^\n]*")
say [[
.nh
.ad l
.SH NAME
baton \- run FMI co-simulations that can be changed while they run
.SH SYNOPSIS
\fBbaton\fR [\fICOMMAND\fR] [\fIARGUMENT\fR]...
.br
\fBbaton\fR [\fICOMMAND\fR] \fB\-\-help\fR
.br
\fBbaton \-\-version\fR
.SH DESCRIPTION
A script in MaBL or Lua wires FMI models together.
Another script, dropped into a watched folder, is interpreted against the running simulation:
it adds or swaps models, and live state carries over.
A bad change is rejected, and the run goes on untouched.
.SH COMMANDS]]
for _, command in ipairs(help.commands(program)) do
    say('.SS "baton %s %s"', escape(command.name), escape(command.usage))
    say("%s", escape((command.summary .. ".\n" .. command.details):gsub("\n$", "")))
    for _, option in ipairs(command.options) do
        describe_option(option)
    end
end
say(".SH EXIT STATUS\n%s", escape(help.ask(program, "--help"):match "Exit status: ([^\n]*)"))
say [[
After signal N, it is 128 + N.
.SH ENVIRONMENT
.TP
.B BATON_AMQP_URL
The broker, where a script or command names none.
.TP
.B BATON_AMQP_CA_FILE
The certificates that a broker's is checked against.
.TP
.B BATON_TOKEN
What visitors to the live page must have.
.TP
.B BATON_OPTIONS
The options of a run in \fBlua5.4\fR(1), which has Baton as \fBrequire "baton"\fR.
.TP
.B TMPDIR
Where FMUs are unpacked.
.SH EXAMPLES
In a copy of \fIexamples/water\-tank\fR, swap a leaking tank's controller at t = 22:
.PP
.EX
mkdir transfer && cp changes/mitigate.mabl transfer/
baton run leak.mabl \-o results.csv \e
    \-\-transfer transfer \-\-transfer\-after 220
baton plot results.csv
.EE
.SH SEE ALSO
The full manual and the examples are in \fIshare/doc/baton\fR,
under the prefix that Baton was installed in.]]
help.save(output)
