% The twin of `gcirc generate accounts`, whose --facts it takes.
tainted(C) :- fraud(A), card(A,C).
answer(A) :- card(A,C), tainted(C).
#show answer/1.
