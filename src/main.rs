fn main() -> std::process::ExitCode {
    separoid::cli::main()
}
