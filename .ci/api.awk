# Reads api.txt, and then prints those of apidiff's incompatible changes that break a name in it.
NR == FNR {
  if (!/^#/) {
    shown[$1]
    packages[substr($1, 1, index($1 ".", ".") - 1)]
    for (i = 2; i <= NF; i++) shown[$1 "." $i]
  }
  next
}
$2 == "package" {
  name = $3
  sub(/:$/, "", name)
  if (substr(name, length(module) + 2) in packages) print
  next
}
{
  name = $2 # as in ./stack.(*Conn).Close: or ./algo.Algorithm[T].New,
  gsub(/^\.\/|[(*):,]|\[[^]]*\]/, "", name)
  owner = name
  sub(/\.[^.]*$/, "", owner)
  if (name in shown || (owner ".*") in shown) print
}
