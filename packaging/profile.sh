# shellcheck shell=sh
# Members of the cell's groups find its service without --data.
case " $(id -nG) " in
*" cell-operators "* | *" cell-watchers "*) export DRILLSCOPE_DATA="${DRILLSCOPE_DATA:-/var/lib/drillscope}" ;;
esac
