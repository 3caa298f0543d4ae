# Takes the metering out of a copy of vm/src, for the table `metering`. The optimiser then drops
# whatever was computed only to be counted.

/^impl Meter \{/,/^\}/ {
    s/fn (charge|charge_instruction|reserve|hold|replay|next_expression)\(.*\{$/& return Ok(());/
    s/fn release\(.*\{$/& return;/
    s/fn room\(.*\{$/& return usize::MAX >> 4;/
    s/fn can_replay\(.*\{$/& return true;/
}

# A block of rows is counted in a ledger.
/^impl<'a> Ledger<'a> \{/,/^\}/ {
    s/fn (charge|charge_overhead|reserve|release)\(.*\{$/& return;/
    /fn hold\(/,/\{$/ s/\{$/& return Some(());/
}

# Where the loop has already reserved a value, it counts it directly.
/^ *cx\.meter\.live \+= .*;$/d

# These edits leave dead code behind.
1s/^/#![allow(warnings)] /
