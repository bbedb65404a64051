# shellcheck shell=bash
# Completion for hlod, hlod-viewer and hlod-generate. Commands and options come from their --help.

_hlod() {
    local word=$2 previous=$3 name=${1##*/} help=("${1/#\~/$HOME}") choices
    if [[ $name == hlod ]] && ((COMP_CWORD > 1)) && [[ ${COMP_WORDS[1]} != help ]]; then
        help+=("${COMP_WORDS[1]}")
    fi

    if [[ $name == hlod && ${#help[@]} == 1 ]]; then
        choices="$("${help[@]}" --help 2>/dev/null | sed -n 's/^  \([a-z][a-z]*\)  .*/\1/p') help --help --version"
    elif [[ $previous == --method ]]; then
        choices="best greedy incremental exact threshold worst-first funkhouser maciel time-slice horvitz belblidia"
    elif [[ $word == -* ]]; then
        choices="$("${help[@]}" --help 2>/dev/null | sed -n 's/^  \(-o, \)\{0,1\}\(--[a-z0-9-]*\).*/\2/p') --help"
    elif [[ $name == hlod-generate ]] && ((COMP_CWORD == 1)); then
        choices="town city domes scan site forest"
    else
        COMPREPLY=() # bash then offers file names
        return
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _hlod hlod hlod-viewer hlod-generate
