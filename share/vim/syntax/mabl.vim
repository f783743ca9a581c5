" MaBL, with Baton's scenario statements. Their keywords are contextual, so a variable that is named
" like one is coloured like one.
if exists('b:current_syntax')
  finish
endif

syntax keyword mablStatement model connect disconnect inject log swap drop assert run step
syntax keyword mablStatement rehearse constrain stabilise conventions every node require publish
syntax keyword mablStatement subscribe
syntax keyword mablClause when within revert carry state on failure from until horizon realtime
syntax keyword mablClause tolerance
syntax keyword mablClause between and as logging visible isolated input output latency
syntax keyword mablClause coincident requirements assertions queued observed
syntax keyword mablKeyword simulation module import using expand external observable out ref
syntax keyword mablControl if else while for break continue return try finally error
syntax keyword mablType void bool string byte short int uint long float real
syntax keyword mablConstant true false null
syntax keyword mablBuiltin amqp osa jacobi gauss_seidel maestro time steps
syntax keyword mablTodo contained TODO FIXME

" No name after a dot is a keyword.
syntax match mablMember /\.\h\w*/
syntax match mablOperator /->/
syntax match mablAnnotation /@\h\w*/
syntax match mablNumber /\v(<\d[0-9_]*(\.[0-9_]*)?|\.\d[0-9_]*)([eE][-+]?\d+)?[fFdDlL]?/
syntax match mablEscape contained /\v\\(u\x{4}|[btnfr"'\\])/
syntax region mablString start=/"/ skip=/\\./ end=/"/ oneline contains=mablEscape
syntax match mablComment "//.*\|\%^#!.*" contains=mablTodo,@Spell
syntax region mablComment start="/\*" end="\*/" contains=mablTodo,@Spell
syntax sync minlines=200

highlight default link mablStatement Statement
highlight default link mablClause Keyword
highlight default link mablKeyword Keyword
highlight default link mablControl Conditional
highlight default link mablType Type
highlight default link mablConstant Constant
highlight default link mablBuiltin Identifier
highlight default link mablTodo Todo
highlight default link mablOperator Operator
highlight default link mablAnnotation PreProc
highlight default link mablNumber Number
highlight default link mablEscape SpecialChar
highlight default link mablString String
highlight default link mablComment Comment

let b:current_syntax = 'mabl'
