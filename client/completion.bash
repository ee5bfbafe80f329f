# Completion for admitctl, admitd and admitsim. Commands and options come from their --help.
# shellcheck shell=bash

_admit_offer() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -- "$2")
}

_admit_files() {
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen -f -- "$1")
}

# Fails unless the help shows that the option takes a value.
_admit_value() {
    local help=$1 option=$2 word=$3
    grep -qE -- "${option}[ =][A-Za-z]" <<<"$help" || return 1
    case $option in
    --state) _admit_offer 'pending admitted running completed rejected cancelled revoked' "$word" ;;
    --type)
        _admit_offer 'admitted rejected started stage completed cancelled modified moved revoked' \
            "$word"
        ;;
    --role) _admit_offer 'client observer operator' "$word" ;;
    --decide-by) _admit_offer 'at_once now latest' "$word" ;;
    --every) _admit_offer 'day weekday weekend mon tue wed thu fri sat sun' "$word" ;;
    --wait) _admit_offer 'running' "$word" ;;
    --until) if grep -qF -- '--until ready' <<<"$help"; then _admit_offer 'decided ready' "$word"; fi ;;
    --warn-signal) _admit_offer 'USR1 USR2 TERM INT HUP' "$word" ;;
    --durations) _admit_offer 'requested' "$word" ;;
    --deadlines) _admit_offer 'none' "$word" ;;
    --patience) _admit_offer 'none at_once latest' "$word" ;;
    --reserve-price) _admit_offer 'auto off' "$word" ;;
    --algorithm)
        _admit_offer 'best lp-round greedy-weight greedy-ratio greedy-area greedy-release exact' \
            "$word"
        ;;
    *) if grep -qE -- "${option}[ =](FILE|PATH|DIR|FOLDER)" <<<"$help"; then _admit_files "$word"; fi ;;
    esac
}

_admit() {
    local program=$1 word=$2 previous=$3 help commands command='' i
    COMPREPLY=()
    help=$("$program" --help 2>/dev/null)
    commands=$(sed -n 's/^  \([a-z][a-z]*\)   *[a-z].*/\1/p' <<<"$help")
    for ((i = 1; i < COMP_CWORD; i++)); do
        if [[ ${COMP_WORDS[i]} == -- ]]; then
            if ((i + 1 == COMP_CWORD)); then
                mapfile -t COMPREPLY < <(compgen -c -- "$word")
            else
                _admit_files "$word"
            fi
            return
        elif [[ -z $command && -n $commands ]] && grep -qxF -- "${COMP_WORDS[i]}" <<<"$commands"; then
            command=${COMP_WORDS[i]}
            help+=$'\n'$("$program" "$command" --help 2>/dev/null)
        fi
    done
    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}

    if [[ $previous =~ ^--[a-z-]+$ ]] && _admit_value "$help" "$previous" "$word"; then
        return
    elif [[ $word == -* || -z $commands ]]; then
        _admit_offer "$(sed -n 's/^ *\(-., \)\?\(--[a-z][a-z-]*\).*/\2/p' <<<"$help" | sort -u)" "$word"
    elif [[ -z $command ]]; then
        _admit_offer "$commands" "$word"
    elif grep -qE "^Usage: .* $command .*FILE" <<<"$help"; then
        _admit_files "$word"
    fi
}

complete -F _admit admitctl admitd admitsim
