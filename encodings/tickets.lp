% The twin of `gcirc generate tickets`, whose --facts it takes.
escalated(T) :- raisedby(T,C), premium(C), not spam(T).
answer(T) :- ticket(T), not escalated(T).
#show answer/1.
