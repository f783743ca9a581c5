---@meta baton.core
-- The C functions that the built-in modules stand on (core_*.c).
-- Not for scripts: they use `baton`.

---@class baton.Source : userdata The text of a file.
---@class baton.Type : userdata A loaded model file.
---@alias baton.Value number|boolean|string
---@alias baton.TypeName "real"|"int"|"bool"|"string"

---@class baton.Place
---@field [1] baton.Source
---@field [2] integer The line.
---@field [3] integer The column, or 0.

---@class baton.Variable
---@field name string
---@field type baton.TypeName
---@field causality string
---@field reference integer
---@field takes_start boolean
---@field start baton.Value?

---An array's or object's members are its items, in order.
---@class baton.Json
---@field kind "object"|"array"|"string"|"number"|"boolean"|"null"
---@field value baton.Value?
---@field at baton.Place
---@field key string? In an object.
---@field key_at baton.Place?

---Its children are its items.
---@class baton.Xml
---@field name string
---@field attributes table<string, string>
---@field at baton.Place

---@class baton.Overrides
---@field start number?
---@field stop number?
---@field step number?
---@field horizon number?
---@field algorithm string?
---@field sets string[]
---@field fmu_folders string[]

---@class baton.core
---@field caller fun(): baton.Place? The line of the user's code that is running.
---@field narrow fun(at: baton.Place?, word: string): baton.Place?
---@field fail fun(at: baton.Place?, message: string, kind: "input"|"run"|"halt"|nil)
---@field warn fun(at: baton.Place?, message: string)
---@field locate_error fun(error: any): any A message handler that adds the place.
---@field nearest fun(word: string, names: string[]): string "; did you mean ...?", or "".
---@field real_text fun(value: number, as_java: boolean?): string
---@field functions fun(): table<string, function> The mathematical ones that conditions have.
---@field path_of fun(at: baton.Place?): string
---@field exists fun(path: string): boolean
---@field source fun(name: string, text: string): baton.Source
---@field read_source fun(at: baton.Place?, path: string): baton.Source
---@field read_json fun(source: baton.Source): baton.Json
---@field read_xml fun(source: baton.Source): baton.Xml
---@field load_type fun(at: baton.Place?, path: string): baton.Type
---@field define_type fun(at: baton.Place, code: string): baton.Type
---@field variable fun(type: baton.Type, name: string): baton.Variable?
---@field variables fun(type: baton.Type): baton.Variable[]
---@field default_experiment fun(type: baton.Type): {start: number?, stop: number?, step: number?}
---@field overrides fun(): baton.Overrides
---@field role fun(): "main"|"check"|"change"|"hook"
---@field stage fun(): "empty"|"staged"|"started"
---@field live_type fun(model: string): baton.Type?
---@field live_names fun(): string[], string[] The models, and the variables.
---@field get fun(at: baton.Place?, model: string, variable: string): baton.Value
---@field set fun(at: baton.Place?, model: string, variable: string, value: baton.Value)
---@field cell fun(name: string): baton.Value?, baton.TypeName?
---@field assign fun(name: string, value: baton.Value)
---@field clock fun(): number, integer, number The time, the steps taken and the step.
---@field submit fun(draft: table, intent: "stage"|"pretend"|"check"|"commit")
---@field advance fun(steps: integer?, time: number?): "goal"|"end"|"stopped"
---@field stop fun(why: string)
---@field pause fun()
---@field write fun(text: string) To whoever is at this script's prompt.
---@field load_lua fun(source: baton.Source, code: string?): function?, any Or nil and the error.
---@field outline fun(draft: table): string The scenario, as it would be with that draft.
---@field plot fun(patterns: string[], seconds: number?): string
---@field absolute fun(path: string): string
---@field folder_names fun(path: string): string[] Those of folders end with a slash.
---@field save fun(path: string, text: string)
local core = {}

return core
