-- Where a program's results go: the run's results file, and for each further table a numbered one.
local core = require "baton.core"

local outputs = {}
local given = core.overrides()
local path, used = given.output, 0

---The folder that `@file:` looks in first; empty, or ending with a slash.
outputs.folder = given.has_stage_outputs and path:match "^.*/" or ""

---@return string? path Nil if the run keeps no results.
function outputs.next_path()
    used = used + 1
    if not path or used == 1 or path == "-" or path:find "^/dev/" then
        return path
    end
    local stem, extension = path:match "^(.+)(%.[^./]*)$"
    return (stem or path) .. (used - 1) .. (extension or "")
end

---@param source baton.Source
---@param follows_master boolean Which has had the first file.
---@return fun() restore
function outputs.begin_stage(source, follows_master)
    local old_path, old_used = path, used
    used = math.max(used, follows_master and 1 or 0)
    if given.has_stage_outputs then
        local folder = core.path_of({ source, 0, 0 }):match "^.*/" or ""
        path, used = folder .. given.output:match "[^/]*$", 0
    end
    return function()
        path, used = old_path, old_used
    end
end

return outputs
