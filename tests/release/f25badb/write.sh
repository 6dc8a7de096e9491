# Makes, with the release's commands, each kind of file that its users store.

for name in all_extensions become crash_closure ibecome id_server leave lock_server shop staged_start \
    supervisor switch_order timeout; do
  maty examples $name
  rm $name/expected.json
done
cp -r "$CHECKOUT/corpus/protocols" .
rm protocols/expected.json
cp "$CHECKOUT/corpus/rejected/send_label.maty" .
for seed in 1 2 3; do
  maty generate --seed $seed --use failure --use switching --use staged_start > generated$seed.maty
done
maty project id_server/id_server.scr > projected.maty

# Words that were names in this release, and must stay so.
cat > words.maty <<'END'
type Option = Int;
type Set = [Option];
type Map = (Set, Bool);
protocol Some = { None: Account ! for(Int). end, Account: None ? for(Int). end };
def invariant: Int = 1;
def finally(reachable: Int): Int { reachable + invariant }
def len(states: Set): Option { match states { [] => 100, _ :: queued => 1 + len(queued) } }
def choose(lo: Int, hi: Int): Int { lo * hi }
def min(sessions: Map): Bool { let (_, eventually) = sessions; eventually }
main {
  let for = finally(1);
  let (in, while, range) = (3, 4, 5);
  let leadsto = fun (map) { map + for };
  let ap = newAP[Some];
  spawn { register(ap, None, fun (set) { Account ! for(choose(in, while)); set }); range };
  register(ap, Account, fun (sum) { suspend(handler None sum { for(max) => leadsto(max) + sum }, sum) });
  if min(([], true)) { for } else { in } - 1;
  len([for, in])
}
END

cat > every_key.json <<'END'
// Each key that a config can have.
{
  "$schema": "config.schema.json", "format": 1,
  "program": "id_server/id_server.maty", "constants": { "clients": 1 }, "start": "id_server/start.json",
  "unchecked": false, "crashes": 0, "steps": "rule", "threads": 1, "fail_fast": true,
  "symmetry": false, "por": false, "memo": false, "walks": 0, "seed": 3,
  "bounds": {
    "max_states": 100000, "max_depth": 1000, "fuel": 1000, "max_actors": 100, "max_messages": 100,
    "max_value_size": 10000, "max_memory": 2048, "max_time": 500.5, "max_queue": 8, "max_environments": 1000,
  },
  "output": { "html": "o.html", "dump": "o.jsonl", "dot": "o.dot", "junit": "o.xml" },
}
END
echo '{ "program": { "source": "def n: Int = 1; main { n }" }, "constants": { "n": 7 } }' > inline.json

# A state from the middle of each dump, and a log of each run.
middle() { grep '"kind":"state"' | awk '{ line[NR] = $0 } END { print line[int((NR + 1) / 2)] }'; }
maty-explore id_server --set clients=1 --steps rule --dump - 2> /dev/null | middle > id_server/start.json
maty-explore id_server --set clients=1 --no-por --dump id_server/dump.jsonl
maty run id_server --set clients=1 --trace id_server/run.jsonl
for name in all_extensions become ibecome leave staged_start supervisor timeout; do
  maty-explore $name --dump - 2> /dev/null | middle > $name/start.json
  maty conformance core $name > $name/core.json
  maty run $name --seed 2 --max-depth 400 --trace $name/run.jsonl || test $? = 3
done
sed '/recv.*Quit/d' id_server/run.jsonl > id_server/lost.jsonl
sed 's/"payload":0/"payload":7/' id_server/run.jsonl > id_server/wrong.jsonl

# The failures that its fuzzer saved.
mkdir saved
cp "$CHECKOUT"/generators/regressions/*.maty saved

# It calls every protocol compliant, so it has failures to know of.
cat > credulous.sh <<'END'
while read -r line; do
  case $line in
    *'"hello":"maty"'*) echo '{"name":"credulous","levels":["protocols"],"extensions":[]}' ;;
    *) id=${line#*'"id":"'}; echo "{\"id\":\"${id%%'"'*}\",\"verdict\":\"compliant\"}" ;;
  esac
done
END
maty conformance run --filter .kmc --known-failures known.txt --update-known-failures -- sh credulous.sh || true

# About ten of the shorter cases of each level, evenly spread.
maty conformance export whole
mkdir suite
cp whole/suite.json suite
for level in whole/*.jsonl; do
  awk 'length < 7000 { line[++n] = $0 } END { for (i = 1; i <= n; i += int(n / 10) + 1) print line[i] }' \
    $level > suite/${level#whole/}
done
rm -r whole
