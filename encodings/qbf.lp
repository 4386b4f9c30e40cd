% The twin of `gcirc generate qbf`, whose --facts it takes. It has no answer set exactly if (not True)(goal) is entailed.
true(P) ; true(N) :- opposite(P,N).
true(L) :- goal, inner(L).
goal :- term(A,B,C,D,E), true(A), true(B), true(C), true(D), true(E).
:- not goal.
