% The twin of `gcirc generate orders`, whose --facts it takes.
total(O,P*N) :- item(O,I), price(I,P), quantity(O,N).
answer(O) :- total(O,T), T > 2000, not approvedby(O,_).
#show answer/1.
