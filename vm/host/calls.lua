-- The Lua side of the calls that a program makes through the library; see calls.h.
local core = require "baton.core"
local draft = require "baton.draft"
local statements = require "baton.statements"

local calls = {}

function calls.begin_loading()
    draft.is_loading = true
end

---States start values, as one draft.
---@param values (string|baton.Value)[] A model, a variable and a value, and so on.
function calls.set(values)
    for index = 1, #values, 3 do
        statements.set({ model = values[index], variable = values[index + 1] }, values[index + 2])
    end
    draft.flush()
end

function calls.start()
    draft.step(nil, 0)
end

---After each of those, so that one which failed leaves nothing pending. Until the run starts the
---script is not interactive, so that the models are told its end as `baton run` tells them.
function calls.conclude()
    draft.discard()
    draft.is_loading, draft.is_interactive = false, core.stage() == "started"
end

return calls
