#compdef pnn2spice

_pnn2spice() {
	local -a choices
	choices=(${(f)"$(${~words[1]} completion --words -- "${(@)words[2,CURRENT-1]}" "$PREFIX" 2>/dev/null)"})
	compadd -S '' -- ${(M)choices:#example:}
	compadd -- ${choices:#(:files|example:)}
	if (( ${choices[(Ie):files]} )); then
		compset -P 1 '--*='
		_files
	fi
	(( compstate[nmatches] > 0 ))
}

if [[ $funcstack[1] == _pnn2spice ]]; then # loaded from fpath
	_pnn2spice "$@"
else
	compdef _pnn2spice pnn2spice
fi
