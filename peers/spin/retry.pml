/* peers/maty/retry.maty with N clients. With -DBROKEN a client may keep the lock. */

mtype = { Ask, Busy, Granted, Release };

bool held;

ltl released { [] (held -> <> !held) }

proctype Server(chan requests, replies) {
  xr requests;
  xs replies;
serve:
  atomic {
    requests ? Ask ->
    if
    :: held -> replies ! Busy; goto serve
    :: else -> replies ! Granted; held = true
    fi
  };
  atomic { requests ? Release -> held = false; goto serve }
}

proctype Client(chan requests, replies) {
  xs requests;
  xr replies;
  requests ! Ask;
  do
  :: atomic { replies ? Busy -> requests ! Ask }
  :: atomic { replies ? Granted -> requests ! Release; requests ! Ask }
#ifdef BROKEN
  :: replies ? Granted -> break
#endif
  od
}

chan up[N] = [2] of { mtype };
chan down[N] = [1] of { mtype };

init {
  byte i;
  atomic {
    for (i : 0 .. N - 1) {
      run Server(up[i], down[i]);
      run Client(up[i], down[i])
    }
  }
}
