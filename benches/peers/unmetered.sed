# Takes the metering out of a copy of vm/src, for the table `metering`. The optimiser then drops
# whatever was computed only to be counted.

/^impl Meter \{/,/^\}/ {
    s/fn (charge|reserve|hold|replay|next_expression)\(.*\{$/& return Ok(());/
    s/fn release\(.*\{$/& return;/
    s/fn room\(.*\{$/& return usize::MAX >> 4;/
    s/fn affords\(.*\{$/& return true;/
}

# The loop keeps its own count of operations.
/^ *fuel -= .*;$/d
s/if fuel < 0 \{/if false {/
/^ *cx\.meter\.live \+= .*;$/d

# These edits leave dead code behind.
1s/^/#![allow(warnings)] /
