# bash completion for pnn2spice

_pnn2spice() {
	# Bash also splits words at : and =, so split the line afresh. It replaces only $2.
	local line=${COMP_LINE:0:COMP_POINT} words choice file
	read -a words <<<"$line"
	[[ $line == *[^\\][[:space:]] ]] && words+=('')
	local kept=${words[${#words[@]} - 1]%"$2"}

	COMPREPLY=()
	while IFS= read -r choice; do
		if [[ $choice != :files ]]; then
			COMPREPLY+=("${choice#"$kept"}")
		elif [[ $kept != example: ]]; then
			while IFS= read -r file; do
				COMPREPLY+=("$file")
				compopt -o filenames 2>/dev/null
			done < <(compgen -f -- "$2")
		fi
	done < <("${1/#\~/$HOME}" completion --words -- "${words[@]:1}" 2>/dev/null)
	[[ ${COMPREPLY[*]} == example: ]] && compopt -o nospace 2>/dev/null
	return 0
}

complete -F _pnn2spice pnn2spice
