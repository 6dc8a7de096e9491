while read -r line; do
  case $line in
    *'"hello":"maty"'*) echo '{"name":"credulous","levels":["protocols"],"extensions":[]}' ;;
    *) id=${line#*'"id":"'}; echo "{\"id\":\"${id%%'"'*}\",\"verdict\":\"compliant\"}" ;;
  esac
done
