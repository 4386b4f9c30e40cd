% The twin of `gcirc generate reviews`, whose --facts it takes.
conflicted(R) :- wrote(A,P), reviews(R,P), advises(R,A).
answer(R) :- reviews(R,_), not conflicted(R).
#show answer/1.
