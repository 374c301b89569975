# fish completion for pnn2spice

function __pnn2spice_complete
    set -l words (commandline -opc)
    set -l last (commandline -ct)
    for choice in ($words[1] completion --words -- $words[2..] "$last" 2>/dev/null)
        if test $choice = :files
            __fish_complete_path "$last"
        else
            echo $choice
        end
    end
end

complete -c pnn2spice -f -a '(__pnn2spice_complete)'
