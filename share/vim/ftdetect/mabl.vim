autocmd BufNewFile,BufRead *.mabl setfiletype mabl
