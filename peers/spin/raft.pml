/* peers/maty/raft.maty with three servers, of which N may stand for election. The network is a sorted
   bag of messages, and one step is one delivery. With -DBROKEN a voter does not compare logs. */
#define SERVERS 3
#define MAXTERM 2
#define ENTRIES 1
#define RESTARTS 0
#ifdef BROKEN
#define BUG 2
#else
#define BUG 0
#endif
#define CAP 16
mtype = { RV, RVR, AE, AER };
#define FOLLOWER 0
#define CANDIDATE 1
#define LEADER 2
/* A log is a number in base 16, with the first entry in the lowest digit. An entry is 4 * term + leader. */
#define LEN(l) ((l) == 0 -> 0 : ((l) < 16 -> 1 : 2))
#define TAKE(l, n) ((l) & ((1 << (4 * (n))) - 1))
#define TERMAT(l, i) ((i) == 0 -> 0 : (((l) >> (4 * ((i) - 1))) & 15) / 4)
#define PREFIX(a, b) (TAKE(b, LEN(a)) == (a))
/* kind, caller, callee, term of the request, then three fields that depend on the kind */
chan net = [CAP] of { mtype, byte, byte, byte, byte, byte, byte };
byte term[SERVERS], voted[SERVERS], lg[SERVERS], role[SERVERS], commit[SERVERS], votes[SERVERS], matched[SERVERS * SERVERS];
byte done[SERVERS], doneterm[SERVERS * 2], restarts;
hidden byte k, a, b, t, x, y, z, i, j, n, ok, k2, a2, b2, t2, x2, y2, z2;

inline demote(s) { role[s] = FOLLOWER; votes[s] = 0; for (j : 0 .. SERVERS - 1) { matched[s * SERVERS + j] = 0 } }
inline hear(s, tt) { if :: tt > term[s] -> term[s] = tt; voted[s] = 0; demote(s) :: else fi }
inline commit_to(s, c) {
  if :: c > commit[s] -> commit[s] = c :: else fi;
  do :: LEN(done[s]) < c -> doneterm[s * 2 + LEN(done[s])] = term[s]; done[s] = done[s] + TAKE(lg[s], LEN(done[s]) + 1) - TAKE(lg[s], LEN(done[s])) :: else -> break od
}
inline post(k_, a_, b_, t_, x_, y_, z_) { assert(len(net) < CAP); net!!k_, a_, b_, t_, x_, y_, z_ }
inline check() {
  for (i : 0 .. SERVERS - 1) { for (j : 0 .. SERVERS - 1) { if :: i != j ->
    assert(!(role[i] == LEADER && role[j] == LEADER && term[i] == term[j]));
    assert(PREFIX(done[i], done[j]) || PREFIX(done[j], done[i]));
    for (n : 1 .. 2) {
      assert(n > LEN(lg[i]) || n > LEN(lg[j]) || TERMAT(lg[i], n) != TERMAT(lg[j], n) || TAKE(lg[i], n) == TAKE(lg[j], n));
      assert(n > LEN(done[i]) || role[j] != LEADER || doneterm[i * 2 + n - 1] >= term[j] || TAKE(lg[j], n) == TAKE(done[i], n))
    } :: else fi } }
}
inline deliver(slot) {
  n = len(net);
  for (i : 0 .. n - 1) { if :: i == slot -> net?k, a, b, t, x, y, z :: else -> net?k2, a2, b2, t2, x2, y2, z2; net!k2, a2, b2, t2, x2, y2, z2 fi }
  if
  :: k == RV -> hear(b, t); /* x: last term, y: last index */
     ok = t == term[b] && (voted[b] == 0 || voted[b] == a + 1) &&
       (BUG == 2 || x > TERMAT(lg[b], LEN(lg[b])) || x == TERMAT(lg[b], LEN(lg[b])) && y >= LEN(lg[b]));
     if :: ok -> voted[b] = a + 1 :: else fi; post(RVR, a, b, t, term[b], ok, 0)
  :: k == RVR -> hear(a, x);
     if :: role[a] == CANDIDATE && y && term[a] == t -> role[a] = LEADER; votes[a] = 0 /* of three servers, one vote is enough */ :: else fi
  :: k == AE -> hear(b, t); /* x: prev, y: the leader's log, z: its commit index */
     ok = t == term[b] && x <= LEN(lg[b]) && TERMAT(lg[b], x) == TERMAT(y, x);
     if :: t == term[b] -> demote(b) :: else fi;
     if :: ok -> if :: !PREFIX(y, lg[b]) -> lg[b] = y :: else fi; n = (z < LEN(y) -> z : LEN(y)); commit_to(b, n) :: else fi;
     post(AER, a, b, t, term[b], ok, 4 * x + LEN(y))
  :: k == AER -> hear(a, x);
     if :: role[a] == LEADER && term[a] == t && y ->
          if :: z % 4 > matched[a * SERVERS + b] -> matched[a * SERVERS + b] = z % 4 :: else fi;
          n = z % 4; if :: TERMAT(lg[a], n) == term[a] -> commit_to(a, n) :: else fi
        :: role[a] == LEADER && term[a] == t && !y -> post(AE, a, b, t, z / 4 - 1, lg[a], commit[a])
        :: else fi
  fi;
  check()
}
#define SERVER(s) \
  :: d_step { s < N && term[s] < MAXTERM && role[s] != LEADER -> term[s]++; voted[s] = s + 1; role[s] = CANDIDATE; \
       for (i : 0 .. SERVERS - 1) { if :: i != s -> post(RV, s, i, term[s], TERMAT(lg[s], LEN(lg[s])), LEN(lg[s]), 0) :: else fi }; check(); skip } \
  :: d_step { role[s] == LEADER && LEN(lg[s]) < ENTRIES -> lg[s] = lg[s] + ((4 * term[s] + s) << (4 * LEN(lg[s]))); \
       for (i : 0 .. SERVERS - 1) { if :: i != s -> post(AE, s, i, term[s], LEN(lg[s]) - 1, lg[s], commit[s]) :: else fi }; check(); skip } \
  :: d_step { restarts < RESTARTS -> restarts++; demote(s); commit[s] = 0; if :: BUG == 1 -> voted[s] = 0 :: else fi }
#define SLOT(m) :: d_step { len(net) > m -> deliver(m); skip }
active proctype world() {
  do
  SERVER(0) SERVER(1) SERVER(2)
  SLOT(0) SLOT(1) SLOT(2) SLOT(3) SLOT(4) SLOT(5) SLOT(6) SLOT(7)
  SLOT(8) SLOT(9) SLOT(10) SLOT(11) SLOT(12) SLOT(13) SLOT(14) SLOT(15)
  od
}
