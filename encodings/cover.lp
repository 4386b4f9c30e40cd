% The twin of `gcirc generate cover`, whose --facts it takes. The answer sets are the minimal vertex covers.
cover(X) ; cover(Y) :- edge(X,Y).
#show cover/1.
