% The twin of `gcirc generate colouring`, whose --facts it takes.
1 { colour(X,C) : hue(C) } 1 :- node(X).
:- edge(X,Y), colour(X,C), colour(Y,C).
#show colour/2.
