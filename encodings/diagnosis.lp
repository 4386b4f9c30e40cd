% The twin of `gcirc generate diagnosis`, whose --facts it takes. For the minimal diagnoses, run clingo with
% --heuristic=Domain --enum-mod=domRec --dom-mod=5,16
wire(G;L;R) :- gate(G,_,L,R).
1 { value(W,0..1) } 1 :- wire(W).
{ faulty(G) } :- gate(G,_,_,_).
gives(xor,P,Q,P^Q) :- P=0..1, Q=0..1.
gives(and,P,Q,P&Q) :- P=0..1, Q=0..1.
gives(or,P,Q,P?Q) :- P=0..1, Q=0..1.
:- seen(W,V), not value(W,V).
:- gate(G,K,L,R), not faulty(G), value(L,P), value(R,Q), gives(K,P,Q,V), not value(G,V).
#show faulty/1.
