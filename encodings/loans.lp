% The twin of `gcirc generate loans`, whose --facts it takes.
answer(L) :- due(L,M,_), M < 7, not returned(L,_,_).
#show answer/1.
