% The twin of `gcirc generate defaults`, whose --facts it takes. The cautious consequences are the certain fliers.
abBird(X) :- penguin(X).
abBird(X) ; abInjured(X) :- bird(X), injured(X).
flier(X) :- bird(X), not abBird(X).
#show flier/1.
