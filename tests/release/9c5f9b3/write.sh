# Makes, with the release's commands, each kind of file that it added to those of f25badb.

maty examples auction
maty examples lock_server
rm ./*/expected.json

# Each form of data, and imports of both kinds.
mkdir -p orders/lib
cat > orders/lib/order.scr <<'END'
global protocol Ordering(role Buyer, role Seller) {
  Place(Order) from Buyer to Seller;
  Done(Reply) from Seller to Buyer;
}
END
cat > orders/lib/types.maty <<'END'
import "order.scr";
type Item = Tea | Cups(Int) | Box(Int, String);
type Order = { items: [Item], tags: Set<String>, note: Option<String> };
type Reply = Map<Int, Option<Int>>;
def size(item: Item): Int { match item { Cups(n) if n > 0 => n, Box(n, _) => n, _ => 1 } }
END
cat > orders/orders.maty <<'END'
import "lib/types.maty";
def order: Order = { items: [Tea], tags: set([]), note: None };
def twice<A>(x: A): [A] { [x, x] }
main {
  let ap = newAP[Ordering];
  spawn Buyer {
    register(ap, Buyer, fun (st) {
      Seller ! Place({ ..order, note: pick(twice("gift")) });
      suspend(handler Seller _ { Done(reply) => reply }, st)
    });
    dict([])
  };
  register(ap, Seller, fun (st) {
    suspend(handler Buyer _ {
      Place({ items, .. }) => {
        for item in items { assert(size(item) > 0, "an empty item") }
        Buyer ! Done(dict([(0, None), (1, Some(sum(map(items, size))))]));
        items
      },
    }, st)
  });
  []
}
END
cat > orders/config.json <<'END'
{
  "program": "orders.maty",
  "constants": { "order": { "items": ["Tea", { "Cups": 2 }, { "Box": [3, "tin"] }], "tags": ["b", "a"] } }
}
END

# Each form of property, once true and once false.
cat > properties.maty <<'END'
import "orders/orders.maty";
def answered(reply: Reply): Bool { len(entries(reply)) > 0 }
invariant one_session { sessions(Ordering) <= 1 }
invariant no_order { queued(Ordering, Place) == [] }
finally all_answered { all(states(Buyer), answered) }
finally still_open { sessions(Ordering) == 1 }
reachable ordered { len(queued(Ordering, Place)) == 1 }
reachable ordered_twice { len(queued(Ordering, Place)) == 2 }
eventually sold { states(Main) != [[]] }
eventually two_sessions { sessions(Ordering) == 2 }
leadsto served for reply in Buyer { not answered(reply) } => { answered(reply) }
leadsto reopened { sessions(Ordering) == 0 } => { sessions(Ordering) == 1 }
END
echo 'def spin(): Unit { spin() } main { spin() }' > hang.maty
echo 'main { if false { assert(false) } }' > unreached.maty
printf 'main {\n  if false { assert(false) } // maty: allow unreached\n}\n' > allowed.maty

# Words that were names in this release, and must stay so.
cat > words.maty <<'END'
def durable: Int = 1;
def step(ghost: Int): Int { ghost + durable }
def print(always: Int): Int { 10 * always }
def later(fair: Int): Int { fair - 1 }
def size(restarts: [Int]): Int { 100 + len(restarts) }
main {
  let stored = fun (keys, values) { keys + values };
  let (take, drop, find, zip, union, fair) = (1, 2, 3, 4, 5, 6);
  stored(step(take), print(drop)) + later(fair) + size([find, zip, union])
}
END

# The keys that a config gained.
cat > new_keys.json <<'END'
{
  "program": "properties.maty", "property": ["one_session", "ordered"], "deny": ["hangs", "unreached"],
  "without": ["sets"], "output": { "rules": true, "whole": true, "outcome": [1] },
}
END
echo '{ "program": "orders/orders.maty", "walks": 4, "shard": "1/2" }' > shard.json

middle() { grep '"kind":"state"' | awk '{ line[NR] = $0 } END { print line[int((NR + 1) / 2)] }'; }
maty-explore orders --no-por --dump orders/dump.jsonl
maty conformance core orders > orders/core.json
for name in auction orders; do
  maty-explore $name --dump - 2> /dev/null | middle > $name/start.json
  maty run $name --seed 1 --trace $name/run.jsonl
done
sed 's/^/12:00:01 INFO /' orders/run.jsonl | gzip -n > orders/run.log.gz
grep -v quiescent orders/run.jsonl > orders/prefix.jsonl
seller='"role":"Seller"|"recv".*"to":"Seller"|"send".*"from":"Seller"'
{ grep -E "$seller" orders/run.jsonl; grep -Ev "$seller" orders/run.jsonl; } > orders/shuffled.jsonl
maty generate --seed 1 --use data > generated.maty

# It calls every protocol compliant.
cat > credulous.sh <<'END'
while read -r line; do
  case $line in
    *'"hello":"maty"'*) echo '{"name":"credulous","levels":["protocols"],"extensions":[]}' ;;
    *) id=${line#*'"id":"'}; echo "{\"id\":\"${id%%'"'*}\",\"verdict\":\"compliant\"}" ;;
  esac
done
END

# Two short cases of each level, with the extension `data` where the level has such cases.
maty conformance export whole
mkdir suite
cp whole/suite.json suite
for level in whole/*.jsonl; do
  { grep '"extensions":[^]]*"data"' $level || true; cat $level; } | awk 'length < 7000 && !seen[$0]++ && ++n <= 2' \
    > suite/${level#whole/}
done
rm -r whole
