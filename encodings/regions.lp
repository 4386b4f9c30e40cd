% The twin of `gcirc generate regions`, whose --facts it takes.
within(X,Y) :- contains(Y,X).
within(X,Z) :- within(X,Y), within(Y,Z).
servedby(X,D) :- depot(X,D).
servedby(X,D) :- within(X,Y), depot(Y,D).
answer(X) :- site(X), not servedby(X,_).
#show answer/1.
