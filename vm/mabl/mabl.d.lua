---@meta baton.mabl
-- The MaBL compiler (module.c). Each function raises the first error that it finds.

---@class baton.mabl
---@field form fun(source: baton.Source): "scenario"|"plain"|"bare"|"modules"
---@field keywords fun(): table<string, true> The words that scenario statements start with.
---@field file fun(source: baton.Source) Runs a script.
---@field statements fun(text: string, at: baton.SourceLocation?) Runs them, as if typed.
---@field expression fun(text: string, at: baton.SourceLocation?): baton.Expression
---@field compile fun(source: baton.Source, is_typed: boolean): function?, any, boolean?
---Raises nothing: on failure it gives nil, the error, and whether more text could mend it.
local mabl = {}

return mabl
